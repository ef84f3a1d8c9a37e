/** A short name for each process, from what its lines say, and no two alike. */
import { getOrAdd } from '../collections.js';
import { type Description, describe } from '../describe/describe.js';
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

export interface Named {
  readonly name: string;
  /** What most of its lines call their service. */
  readonly service: string;
}

function namesFor(processes: readonly Description[], most: number): Named[] {
  const groups = new Map<string, number[]>();
  processes.forEach((process, i) => getOrAdd(groups, givenName(process, most), () => []).push(i));
  const [unique, all] = [uniqueNames(most), new Array<Named>(processes.length)];
  for (const [name, group] of groups) {
    const endings = ENDINGS.map((ending) => group.map((i) => ending(processes[i]))).find(
      (each) => group.length > 1 && new Set(each).size === group.length && !each.includes(''),
    );
    group.forEach((i, place) => {
      const full = endings ? joined(name, `-${endings[place]}`, most) : name;
      all[i] = { name: unique(full), service: processes[i].service };
    });
  }
  return all;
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
  const polls = new Map<string, { index: number; votes: Description[] }>();
  const [byLine, byProcess] = [new Int32Array(log.length), new Int32Array(log.processes.length)];
  for (let line = 0; line < log.length; line++) {
    if (votesLeft[log.processOf[line]] > 0) votesLeft[log.processOf[line]]--;
    else if (!isRead[line]) continue;
    const vote = describe(log, line);
    const key = `${processKey(vote)}\n${vote.host === '' ? vote.prefix : ''}`;
    const { index, votes } = getOrAdd(polls, key, () => ({ index: polls.size, votes: [] }));
    if (votes.length < VOTING_LINES) votes.push(vote);
    byLine[line] = byProcess[log.processOf[line]] = index;
  }
  const processes = Array.from(polls.values(), ({ votes }) => commonest(votes));
  const all = namesFor(processes, most);
  const of = (entry: number, speaker = speakerOf(entry)): Named =>
    all[isKnown(speaker) ? byProcess[log.processOf[speaker]] : byLine[speaker]];
  return { all, of };
}
