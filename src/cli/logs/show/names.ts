/** A short name for each process, from what its lines say, and no two alike. */
import { type Description, describeEntries } from '../describe/describe.js';
import { type Log, NONE } from '../log.js';
import { processKey } from '../read/writer.js';

const SUFFIX_CHARACTERS = 5;
/** A logged field may replace a process's name on one line, so its first few lines vote. */
const VOTING_LINES = 7;

/** The name that the entry itself gives, cut to `most` characters. */
function givenName({ service, host, prefix }: Description, most: number): string {
  const name = (
    service.trim() ||
    host ||
    prefix.replace(/^pod\/|^\d+\|/, '').split(/[/ ]/)[0]
  ).replace(/[^\p{L}\p{M}\p{N}_.-]+/gu, '_');
  if (name.length <= most) return name || 'process';
  // A host's name differs from its neighbours' at the end, and a service's at the start.
  return service === ''
    ? `${name.slice(0, most - SUFFIX_CHARACTERS - 1)}-${name.slice(-SUFFIX_CHARACTERS)}`
    : name.slice(0, most);
}

const joined = (name: string, suffix: string, most: number): string =>
  name.slice(0, most - suffix.length) + suffix;

/** Gives a function that returns each name as it is the first time, and then with `~2`, `~3` and so on. */
export function uniqueNames(most: number): (name: string) => string {
  const taken = new Set<string>();
  const counts = new Map<string, number>();
  return (name) => {
    let [unique, count] = [name, counts.get(name) ?? 1];
    // ShiViz keeps hosts as the keys of plain objects.
    while (taken.has(unique) || unique in {}) unique = joined(name, `~${++count}`, most);
    taken.add(unique);
    counts.set(name, count);
    return unique;
  };
}

const endOf = (text: string): string =>
  /[A-Za-z\d]*$/.exec(text.slice(-SUFFIX_CHARACTERS))?.[0] ?? '';

/** Replicas of a service are told apart by the first of these that differs for them all. */
const ENDINGS: readonly ((process: Description) => string)[] = [
  ({ host }) => endOf(host),
  ({ pid }) => endOf(pid),
  ({ prefix }) => endOf(prefix),
  ({ host, pid }) => [endOf(host), endOf(pid)].filter(Boolean).join('-'),
];

function commonest(votes: readonly Description[]): Description {
  const countOf = ({ service }: Description): number =>
    votes.filter((vote) => vote.service === service).length;
  return votes.reduce((a, b) => (countOf(b) > countOf(a) ? b : a));
}

function namesFor(processes: readonly Description[], most: number): string[] {
  const groups = new Map<string, number[]>();
  processes.forEach((process, i) => {
    const name = givenName(process, most);
    if (!groups.get(name)?.push(i)) groups.set(name, [i]);
  });
  const unique = uniqueNames(most);
  const names = processes.map(() => '');
  for (const [name, group] of groups) {
    const endings = ENDINGS.map((ending) => group.map((i) => ending(processes[i]))).find(
      (all) => group.length > 1 && new Set(all).size === group.length && !all.includes(''),
    );
    group.forEach((i, place) => {
      names[i] = unique(endings ? joined(name, `-${endings[place]}`, most) : name);
    });
  }
  return names;
}

export interface Named {
  readonly name: string;
  /** What most of its lines call their service. */
  readonly service: string;
}

/** Gives the process of each of `entries`. An entry without a stamp has that of its neighbour. */
export function nameProcesses(
  log: Log,
  entries: Int32Array,
  most: number,
): { all: readonly Named[]; of: (entry: number) => Named } {
  // A process id and a host are enough to know a process by, so few of its lines need reading.
  const isKnown = (line: number): boolean => {
    const { hasPid, hasHost } = log.processes[log.processOf[line]];
    return hasPid && hasHost;
  };
  const speakerOf = (entry: number): number => {
    const near = log.stampedNear(entry);
    return near === NONE ? entry : near;
  };
  const votesLeft = new Uint8Array(log.processes.length);
  const isRead = new Uint8Array(log.length);
  for (const speaker of entries.map(speakerOf)) {
    if (isKnown(speaker)) votesLeft[log.processOf[speaker]] = VOTING_LINES;
    else isRead[speaker] = 1;
  }
  const lines = function* (): Generator<number> {
    for (let line = 0; line < log.length; line++) {
      const votes = votesLeft[log.processOf[line]] > 0;
      if (votes) votesLeft[log.processOf[line]]--;
      if (votes || isRead[line]) yield line;
    }
  };

  const indexes = new Map<string, number>();
  const votes: Description[][] = [];
  const [byLine, byProcess] = [new Int32Array(log.length), new Int32Array(log.processes.length)];
  for (const [line, description] of describeEntries(log, lines())) {
    const { host, prefix } = description;
    const key = `${processKey(description)}\n${host === '' ? prefix : ''}`;
    const index = indexes.get(key) ?? votes.push([]) - 1;
    indexes.set(key, index);
    if (votes[index].length < VOTING_LINES) votes[index].push(description);
    byLine[line] = byProcess[log.processOf[line]] = index;
  }
  const processes = votes.map(commonest);
  const all = namesFor(processes, most).map((name, i) => ({ name, service: processes[i].service }));
  const of = (entry: number): Named => {
    const speaker = speakerOf(entry);
    return all[isKnown(speaker) ? byProcess[log.processOf[speaker]] : byLine[speaker]];
  };
  return { all, of };
}
