/** Entries as a table for people: a mark, the time, the process and the message. */
import { printable } from '../../../base/errors.js';
import { AFTER, NEITHER } from '../answer/chain.js';
import { stepsBetween } from '../answer/steps.js';
import { describeEntries } from '../describe.js';
import { type Log, NONE } from '../log.js';
import { givenName, nameNodes } from './names.js';

const NAME_CHARACTERS = 24;
const TIME_CHARACTERS = '2000-01-01 00:00:00.000'.length;
/** Earlier than this, a stamp's time is a count of events and not a date. */
const FIRST_DATE_MS = 1e9;

const markOf = (step: number): string =>
  step === AFTER ? '' : step === NEITHER ? 'concurrent' : 'open';

/** @param order All the stamped entries, since the marks are worked out from all of them. */
export function* prettyLog(log: Log, order: Int32Array, entries: Int32Array): Generator<string> {
  const steps = stepsBetween(log, order, entries);
  const stampedNear = (entry: number): number => {
    const { earlier, later } = log.gapOf(entry);
    return earlier === NONE ? later : earlier;
  };
  const names = nameNodes(
    log,
    entries.map(stampedNear).filter((entry) => entry !== NONE),
    NAME_CHARACTERS,
  );
  const nameWidth = [...names.values()].reduce((most, name) => Math.max(most, name.length), 0);
  const markWidth = steps.reduce((most, step) => Math.max(most, markOf(step).length), 0);
  let i = 0;
  for (const [entry, description] of describeEntries(log, entries)) {
    const near = stampedNear(entry);
    const given = givenName(description, NAME_CHARACTERS);
    const ofNode = near !== NONE && log.hasAuthor(near) ? names.get(log.nodeOf(near)) : undefined;
    // If a line names a different service from its stamp's node, the line's own name is shown.
    const isOther = description.service !== undefined && !ofNode?.startsWith(given.slice(0, 16));
    const name = (isOther ? undefined : ofNode) ?? given;
    const hasDate = near === entry && log.hasTable(entry) && log.keys[entry] >= FIRST_DATE_MS;
    const ms = description.time ?? (hasDate ? log.keys[entry] : undefined);
    const time = ms === undefined ? '' : new Date(ms).toISOString().replace('T', ' ').slice(0, -1);
    const columns = [
      markOf(steps[i++]).padEnd(markWidth),
      time.padEnd(TIME_CHARACTERS),
      name.padEnd(nameWidth),
    ];
    const left = `${columns.filter((column) => column !== '').join('  ')}  `;
    const lines = [...description.message.split(/\r?\n/), ...description.below];
    const plain = lines.map((line) => printable(line.replaceAll('\t', '  ')));
    yield `${left}${plain.join(`\n${' '.repeat(left.length)}`)}\n`;
  }
}
