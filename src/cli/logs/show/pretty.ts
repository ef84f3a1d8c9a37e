/** Entries as a table for people: a mark, the time, the process, the message and the other fields. */
import { printable } from '../../../base/errors.js';
import { AFTER, NEITHER } from '../answer/chain.js';
import type { Ordered } from '../answer/order.js';
import { stepsBetween } from '../answer/steps.js';
import { keepEntries } from '../collections.js';
import { type Description, describe } from '../describe/describe.js';
import { detailsOf, pairOf } from '../describe/details.js';
import { type Log, NONE } from '../log.js';
import { type Named, nameProcesses } from './names.js';

const NAME_CHARACTERS = 24;
const TIME_CHARACTERS = '2000-01-01 00:00:00.000'.length;
/** Earlier than this, a stamp's time is a count of events and not a date. */
const FIRST_DATE_MS = 1e9;

const MARKS = ['', 'assumed', 'open', 'concurrent'] as const;

/**
 * An index into `MARKS` for each entry. One has no mark only if it follows the entry above it, and
 * stamps show that it follows the nearest entry above that has a stamp.
 */
function marksOf(log: Log, ordered: Ordered, entries: Int32Array): Uint8Array {
  const steps = stepsBetween(log, ordered, entries);
  const stamped = keepEntries(entries, (entry) => log.isStamped(entry));
  const stampedSteps =
    stamped.length < entries.length ? stepsBetween(log, ordered, stamped) : steps;
  let next = 0;
  return steps.map((step, i) => {
    const isCertain = log.isStamped(entries[i]) && stampedSteps[next++] === AFTER;
    if (step === NEITHER) return MARKS.indexOf('concurrent');
    if (step !== AFTER || log.stampedNear(entries[i]) === NONE) return MARKS.indexOf('open');
    return MARKS.indexOf(isCertain ? '' : 'assumed');
  });
}

function textOf(description: Description, process: Named): string[] {
  const { message, others, below, service, serviceKey } = description;
  const { pairs, lines } = detailsOf(others);
  if (service !== '' && service !== process.service) pairs.unshift(pairOf(serviceKey, service));
  const [first, ...rest] = message.split(/\r?\n/);
  return [[first, pairs.join(' ')].filter(Boolean).join('  '), ...rest, ...lines, ...below];
}

export function* prettyLog(log: Log, ordered: Ordered, entries: Int32Array): Generator<string> {
  const marks = marksOf(log, ordered, entries);
  const processes = nameProcesses(log, entries, NAME_CHARACTERS);
  const nameWidth = processes.all.reduce((most, { name }) => Math.max(most, name.length), 0);
  const markWidth = marks.reduce((most, mark) => Math.max(most, MARKS[mark].length), 0);
  for (const [i, entry] of entries.entries()) {
    const [description, process] = [describe(log, entry), processes.of(entry)];
    const hasDate = log.isStamped(entry) && log.hasTable(entry) && log.keys[entry] >= FIRST_DATE_MS;
    const ms = description.time ?? (hasDate ? log.keys[entry] : undefined);
    const time = ms === undefined ? '' : new Date(ms).toISOString().replace('T', ' ').slice(0, -1);
    const columns = [
      MARKS[marks[i]].padEnd(markWidth),
      time.padEnd(TIME_CHARACTERS),
      process.name.padEnd(nameWidth),
    ];
    const left = `${columns.filter((column) => column !== '').join('  ')}  `;
    const plain = textOf(description, process).map((line) =>
      printable(line.replaceAll('\t', '  ')),
    );
    yield `${left}${plain.join(`\n${' '.repeat(left.length)}`)}\n`;
  }
}
