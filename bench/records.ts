/** One write to a stored record, from text to text: with lineages, and with a JSON version vector. */
import { RecordClock, type StoredRecord, Versioned } from 'bloom-clock';

import { type Case, ids, pick, VARIETY } from './workload.js';

type Vector = Record<string, number>;

/** A copy that is flat and is not the same string, as one from a database or a header would be. */
const received = (text: string): string => Buffer.from(text, 'latin1').toString('latin1');

/** Records with full tables, each read by a client. The writer is new to them, which is its slow way. */
const withLineages: Case = {
  prepare(writers) {
    const records = new RecordClock();
    const rows = Array.from({ length: VARIETY }, () => {
      let record = Versioned.from<number>();
      for (let i = 0; i < 3 * writers; i++) {
        record = record.merge(new RecordClock().write(i, record.context));
      }
      const stored: StoredRecord<number> = { values: [0], context: received(record.context) };
      return { stored, read: received(record.context) };
    });
    return (i) => {
      const { stored, read } = pick(rows, i);
      return Versioned.from(stored).merge(records.write(i, read)).toJSON().context.length;
    };
  },
};

/** Every record has the same ids in the same order, so that V8 reuses one shape of object for all. */
const withVector: Case = {
  prepare(writers) {
    const nodes = ids(writers);
    const rows = Array.from({ length: VARIETY }, (_, row) => {
      const text = JSON.stringify(
        Object.fromEntries(nodes.map((id, i) => [id, 1 + ((row + i) % 9)])),
      );
      return { stored: received(text), read: received(text) };
    });
    return (i) => {
      const row = pick(rows, i);
      const [stored, read] = [JSON.parse(row.stored) as Vector, JSON.parse(row.read) as Vector];
      let replaces = true;
      for (const node in stored) {
        const count = read[node];
        if (count > stored[node]) stored[node] = count;
        else replaces &&= count === stored[node];
      }
      stored[nodes[0]]++;
      return JSON.stringify(stored).length + Number(replaces);
    };
  },
};

export const RECORD_CASES: Readonly<Record<string, Case>> = {
  'record write': withLineages,
  'JSON version vector': withVector,
};
