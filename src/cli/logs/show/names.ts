/** A short name for each process, and no two alike. */
import { type Description, describeEntries } from '../describe.js';
import type { Log } from '../log.js';

const SUFFIX_CHARACTERS = 5;

/** The name that the entry itself gives, cut to `most` characters. */
export function givenName({ service, host, sender }: Description, most: number): string {
  const name = (service ?? host ?? sender.replace(/^pod\/|^\d+\|/, '').split(/[/ ]/)[0]).replace(
    /[^\p{L}\p{N}_.-]+/gu,
    '_',
  );
  if (name.length <= most) return name || 'process';
  // A host's name differs from its neighbours' at the end, and a service's at the start.
  return service === undefined
    ? `${name.slice(0, most - SUFFIX_CHARACTERS - 1)}-${name.slice(-SUFFIX_CHARACTERS)}`
    : name.slice(0, most);
}

/** The names of the nodes that made these entries, by `log.nodeOf`. */
export function nameNodes(log: Log, entries: Iterable<number>, most: number): Map<number, string> {
  const firstEntries = new Map<number, number>();
  for (const entry of entries)
    if (log.hasAuthor(entry) && !firstEntries.has(log.nodeOf(entry)))
      firstEntries.set(log.nodeOf(entry), entry);
  const groups = new Map<string, [entry: number, Description][]>();
  for (const described of describeEntries(log, firstEntries.values())) {
    const name = givenName(described[1], most);
    if (!groups.get(name)?.push(described)) groups.set(name, [described]);
  }

  const names = new Map<number, string>();
  const taken = new Set<string>();
  const joined = (name: string, suffix: string): string =>
    name.slice(0, most - suffix.length) + suffix;
  for (const [name, group] of groups) {
    // Replicas of a service are told apart by the end of their host's name, or by their process id.
    const endings = (['host', 'pid', 'sender'] as const)
      .map((field) =>
        group.map(
          ([, each]) => /[A-Za-z\d]*$/.exec(each[field]?.slice(-SUFFIX_CHARACTERS) ?? '')?.[0],
        ),
      )
      .find((all) => group.length > 1 && new Set(all).size === group.length && !all.includes(''));
    let count = 1;
    for (const [i, [entry]] of group.entries()) {
      let unique = endings ? joined(name, `-${endings[i]}`) : name;
      // ShiViz keeps hosts as the keys of plain objects.
      while (taken.has(unique) || unique in {}) unique = joined(name, `~${++count}`);
      taken.add(unique);
      names.set(log.nodeOf(entry), unique);
    }
  }
  return names;
}
