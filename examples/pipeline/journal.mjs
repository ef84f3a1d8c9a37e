// One file to which every process appends what it does, so that a run can be judged by exact parent links.
import { appendFileSync, readFileSync } from 'node:fs';

/**
 * A message's body. It names all its causes, for the judge. No gate or monitor reads them.
 * @typedef {{ id: string, stream: string, order: number, causes: { id: string, stream: string }[] }} Body
 *
 * @typedef {object} Line
 * @property {'published' | 'started' | 'committed' | 'dead'} event
 * @property {string} by the reader
 * @property {Body} body
 * @property {string} [status] the gate's when a handler starts, and the monitor's when it commits
 * @property {string} [overtakenBy] from the monitor
 */

/** @type {(file: string, line: Line) => void} */
export const append = (file, line) => appendFileSync(file, `${JSON.stringify(line)}\n`);

/** @type {(file: string) => Line[]} */
export const linesOf = (file) =>
  readFileSync(file, 'utf8')
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

/**
 * Each start of one reader's handlers, with the causes that the reader had not committed by then.
 * @param {Line[]} lines
 * @param {string} reader
 * @param {string[]} streams those that it reads
 */
export function startsOf(lines, reader, streams) {
  const committed = new Set();
  return lines.flatMap(({ event, by, body, status }) => {
    if (by !== reader) return [];
    if (event === 'committed') committed.add(body.id);
    if (event !== 'started') return [];
    const lacked = body.causes.filter(
      ({ id, stream }) => streams.includes(stream) && !committed.has(id),
    );
    return [{ body, status, lacked }];
  });
}
