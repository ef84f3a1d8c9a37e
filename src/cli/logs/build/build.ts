/** Stage 3: the one place that fills a `Log`. */
import type { OnProgress } from '../../input/faults.js';
import { getOrAdd } from '../collections.js';
import { type Candidate } from '../find.js';
import { type Format, RECOMMENDED_FIELD } from '../format.js';
import { Kind, Log, NAMELESS } from '../log.js';
import type { LogFile } from '../open/file.js';
import type { Piece } from '../open/lines.js';
import { readEntries } from '../read/read.js';
import type { Entry } from '../read/stamp.js';
import { isOfCluster, keyOf, settingsOf, tieOf } from '../stamps.js';
import { Writers } from './neighbours.js';

function kindOf({ first, parsed, stamp, fault }: Entry): number {
  if (stamp) return stamp.stamp.isEvent ? Kind.event : Kind.notEvent;
  if (fault === 'damaged') return Kind.damaged;
  if (first.around?.isNull) return Kind.withheld;
  if (parsed.start < 0 || parsed.inText) return Kind.text;
  if (parsed.fields) return Kind.noStamp;
  return first.body.startsWith('"', parsed.start + 1) ? Kind.broken : Kind.text;
}

function noteLines(log: Log, entry: Entry): void {
  const { lines, first, stamp, fault } = entry;
  if (fault === 'doubled') log.doubled.add(first.numbers[0]);
  // A text logger prints an entry's fields on the lines below it.
  const indented = stamp && !stamp.isParsed ? Kind.part : Kind.indented;
  for (const { numbers, body } of lines) {
    for (const line of numbers) log.kinds[line] = Kind.part;
    log.kinds[numbers[0]] =
      numbers === first.numbers ? kindOf(entry) : body.trim() === '' ? Kind.blank : indented;
  }
}

/** Gives a function that notes an entry's stamp, with its process and its cluster. */
function stampNoter(log: Log): (entry: Entry, found: Candidate) => void {
  const [processes, clusters] = [new Map([['', NAMELESS]]), new Map<string, number>()];
  let cluster = 0;
  return ({ first, writer }, { stamp, path }) => {
    const entry = first.numbers[0];
    const { key, pid, host } = writer.exact;
    const process = getOrAdd(processes, key, () => log.processes.length);
    log.processes[process] ??= { hasPid: !!pid, hasHost: !!host, usesOtherField: false };
    log.processes[process].usesOtherField ||= !path.endsWith(RECOMMENDED_FIELD);
    if (!isOfCluster(stamp, log.clusters[cluster]?.example)) {
      cluster = getOrAdd(clusters, settingsOf(stamp), () => log.clusters.length);
      log.clusters[cluster] ??= { example: stamp, hasTable: stamp.recent > 0, lines: 0 };
    }
    log.clusters[cluster].lines++;
    log.processOf[entry] = process;
    log.clusterOf[entry] = cluster;
    log.keys[entry] = keyOf(stamp);
    log.ties[entry] = tieOf(stamp);
  };
}

/** @param inspect Is shown every entry, since its text is not kept. */
export function buildLog(
  files: readonly LogFile[],
  formats: readonly Format[],
  inspect: (entry: Entry) => void,
  onProgress: OnProgress,
): Log {
  const log = new Log(files, formats);
  const noteStamp = stampNoter(log);
  const total = files.reduce((sum, { bytes }) => sum + bytes, 0);
  let before = 0;
  function add({ text, at, isLater, isAfterNuls }: Piece): number {
    if (log.length % 4096 === 0) onProgress((before + at) / total);
    const line = log.add(at, text.length, (before + at) / total);
    // It stays a header unless some entry has it.
    log.kinds[line] = Kind.header;
    if (isLater) log.pieces.push(line);
    if (isAfterNuls) log.holes.add(line);
    return line;
  }
  files.forEach((file, i) => {
    const writers = new Writers(log);
    log.firstLines.push(log.length);
    readEntries(file, formats[i], { add, textOf: (line) => log.textOf(line) }, (entry) => {
      noteLines(log, entry);
      log.choices[i].note(entry.first.numbers[0], entry.stamp, entry.passedOver);
      if (entry.stamp) noteStamp(entry, entry.stamp);
      writers.place(entry);
      inspect(entry);
    });
    writers.finish();
    before += file.bytes;
  });
  return log;
}
