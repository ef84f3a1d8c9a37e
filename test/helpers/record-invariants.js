// The invariants that src/records/state.ts states.
import { readContext } from './reference-context.js';
import { keptOf } from './reference-records.js';

/**
 * Throws unless they all hold.
 * @param wasReplaced Given a lineage and a time: whether every write up to that dot was replaced.
 */
export function checkInvariants({ context }, wasReplaced) {
  const { siblings, table } = readContext(context);
  const require = (holds, number) => {
    if (!holds)
      throw new Error(`Invariant ${number} fails: ${JSON.stringify({ siblings, table })}`);
  };
  const dots = siblings.map(({ dot }) => dot);
  const [latest] = siblings.toSorted((a, b) => b.dot[1] - a.dot[1] || a.dot[0] - b.dot[0]);
  const claims = [...table, ...dots.map(([lineage, time]) => [lineage, time - 1])];
  require(claims.every(([lineage, time]) => wasReplaced(lineage, time)), 1);
  require(new Set(claims.map(([lineage]) => lineage)).size === claims.length, 2);
  require(table.every(([, time, at]) => time < at && at <= latest.dot[1]), 3);
  require(keptOf(table, siblings, latest?.recent).length === table.length, 4);
}
