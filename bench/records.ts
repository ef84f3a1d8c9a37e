/**
 * One write to a stored record, from text to text: with lineages, and with a JSON version vector.
 * Servers take turns at many records. A stale write's client had read the version before the stored one.
 */
import { RecordClock, Versioned } from 'bloom-clock/records';

import { seededRandom } from '../src/cli/trace/random.js';
import { type Case, ids, pick, VARIETY } from './workload.js';

type Vector = Record<string, number>;

/** Gives the text to store, when `server` takes a write from a client that had `read`. */
type Write = (server: number, stored: string, read: string) => string;

/** A copy that is flat and is not the same string, as one from a database or a header would be. */
const received = (text: string): string => Buffer.from(text, 'latin1').toString('latin1');

/** @param inStep Every record meets the servers in one order, so V8 has one shape for all vectors. */
function onRecords(
  empty: string,
  open: (servers: number) => Write,
  stale: boolean,
  inStep = false,
): Case {
  return {
    prepare(servers) {
      const write = open(servers);
      const random = seededRandom(3);
      const rows = Array.from({ length: VARIETY }, () => {
        const turns: number[] = [];
        for (let i = 0; i < servers; i++) turns.splice(inStep ? i : random(i + 1), 0, i);
        let [earlier, stored] = [empty, empty];
        for (let i = 0; i < 2 * servers; i++)
          [earlier, stored] = [stored, write(turns[i % servers], stored, stored)];
        return { stored: received(stored), read: received(stale ? earlier : stored) };
      });
      return (i) => {
        const { stored, read } = pick(rows, i);
        return write(Math.floor(i / VARIETY) % servers, stored, read).length;
      };
    },
  };
}

/** The results are not stored, so each timed write starts a lineage, which is the slower way. */
function withLineages(servers: number): Write {
  const clocks = Array.from({ length: servers }, () => new RecordClock());
  const values = [0];
  return (server, context, read) =>
    Versioned.from(context === '' ? null : { values, context })
      .merge(clocks[server].write(0, read))
      .toJSON().context;
}

function withVector(servers: number): Write {
  const nodes = ids(servers);
  return (server, context, read) => {
    const vector = JSON.parse(context) as Vector;
    let replaces = true;
    // Like ours, it reads a context only once if the client's is the stored one.
    if (read !== context) {
      const seen = JSON.parse(read) as Vector;
      for (const node in vector) {
        const count = seen[node];
        if (count > vector[node]) vector[node] = count;
        else replaces &&= count === vector[node];
      }
    }
    vector[nodes[server]] = (vector[nodes[server]] ?? 0) + (replaces ? 1 : 2);
    return JSON.stringify(vector);
  };
}

export const RECORD_CASES: Readonly<Record<string, Case>> = {
  'record write': onRecords('', withLineages, false),
  'stale record write': onRecords('', withLineages, true),
  'JSON version vector': onRecords('{}', withVector, false),
  'stale JSON version vector': onRecords('{}', withVector, true),
  'JSON version vector, one shape': onRecords('{}', withVector, false, true),
  'stale JSON version vector, one shape': onRecords('{}', withVector, true, true),
};
