/** What `inspect`, `compare` and `demo` show of records. */
import { RecordClock, Versioned } from '../records.js';
import { ORDERS } from '../clock/order.js';
import { decodeContext } from '../records/context/index.js';
import { type Dot, latestFirst, sorted } from '../records/dots.js';
import { hasSeen, type State } from '../records/state.js';
import { fields, moment } from './format.js';

const shown = ({ lineage, time }: Dot): { lineage: string; time: number } => ({
  lineage: lineage.toString(16).padStart(12, '0'),
  time,
});

export function describeContext(text: string, asJson: boolean): string {
  const state = decodeContext(text);
  // A pinned entry is listed under the sibling that pins it, or under the first of several.
  const byTime = new Map<number, Dot[]>();
  const named = new Map<Dot, Dot[]>(state.siblings.map((sibling) => [sibling, []]));
  for (const sibling of sorted(state.siblings, latestFirst))
    if (!byTime.has(sibling.time)) byTime.set(sibling.time, named.get(sibling) as Dot[]);
  const unpinned: Dot[] = [];
  for (const entry of sorted(state.table, latestFirst))
    (byTime.get(entry.at) ?? unpinned).push(entry);

  const siblings = state.siblings.map((sibling) => ({
    ...shown(sibling),
    written: sibling.wall,
    recent: sibling.recent,
    named: (named.get(sibling) as Dot[]).map(shown),
  }));
  const table = unpinned.map(shown);
  if (asJson) return JSON.stringify({ kind: 'context', characters: text.length, siblings, table });
  const dot = ({ lineage, time }: (typeof table)[0]): string =>
    `lineage ${lineage} at time ${time}`;
  return [
    fields({ kind: "a record's context", characters: text.length, siblings: siblings.length }),
    ...siblings.flatMap((each) => [
      `sibling: ${dot(each)}, written at ${moment(each.written)} with recent ${each.recent}`,
      ...each.named.map((name) => `  replaces ${dot(name)}`),
    ]),
    ...table.map((each) => `earlier: ${dot(each)}`),
  ].join('\n');
}

export function compareContexts(a: State<unknown>, b: State<unknown>, asJson: boolean): string {
  const order = ORDERS[Number(!hasSeen(a, b.siblings)) + 2 * Number(!hasSeen(b, a.siblings))];
  const certain = order !== 'concurrent';
  if (asJson) return JSON.stringify({ order, certain });
  const doubt =
    'no: neither shows that it saw all of the other, though its table may have forgotten';
  return `${order}\n${fields({ certain: certain ? 'yes' : doubt })}`;
}

export function recordDemo(): string {
  const records = new RecordClock();
  const steps: Record<string, string> = {};
  let stored = Versioned.from<string>();
  const put = (step: string, value: string, context: string): void => {
    stored = stored.merge(records.write(value, context));
    steps[step] = JSON.stringify(stored.values);
  };
  put('a cart is made', 'tea', '');
  const read = stored.context;
  put('a phone reads it, and adds milk', 'tea, milk', read);
  put('a laptop that read it too adds rice', 'tea, rice', read);
  put('the phone reads both, and merges them', 'tea, milk, rice', stored.context);
  return `Conflicts on stored data: RecordClock and Versioned\n\n${fields(steps)}`;
}
