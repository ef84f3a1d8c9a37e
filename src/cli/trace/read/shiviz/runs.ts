/** Cuts logs at their delimiters, and gathers the parts of each execution. */
import { lineCounter } from '../../../input/json-text.js';
import type { Lines } from '../../../input/lines.js';
import { matchesOf } from './expressions.js';
import type { LoggedEvent } from './graph.js';

export interface Part extends Lines {
  /** What the delimiter above it calls the execution, if anything. */
  readonly label: string | undefined;
}

export interface Run {
  readonly label: string | undefined;
  /** Its place among its file's parts that have events. */
  readonly place: number;
  readonly events: readonly LoggedEvent[];
}

/** The delimiter is matched against the whole text, and takes every line that it touches. */
export function split({ first, texts }: Lines, delimiter: RegExp): Part[] {
  const text = texts.map((each) => each.trimEnd()).join('\n');
  const lineAt = lineCounter(text, 0);
  const parts: Part[] = [];
  let from = 0;
  let label: string | undefined;
  for (const match of matchesOf(text, delimiter, 'delimiter')) {
    const start = match.index + (/^\n+(?=.)/.exec(match[0])?.[0].length ?? 0);
    parts.push({ first: first + from, texts: texts.slice(from, lineAt(start)), label });
    from = lineAt(Math.max(start, match.index + match[0].length - 1)) + 1;
    label = match.groups?.trace?.trim();
  }
  return [...parts, { first: first + from, texts: texts.slice(from), label }];
}

/**
 * Adds each run to the first execution that has the same name and no events yet from any of the
 * run's hosts.
 */
function gather(runs: readonly Run[], nameOf: (run: Run) => unknown): LoggedEvent[][] {
  const executions: LoggedEvent[][] = [];
  const byName = new Map<unknown, { groups: LoggedEvent[][]; next: Map<string, number> }>();
  for (const run of runs) {
    const named = byName.get(nameOf(run)) ?? { groups: [], next: new Map<string, number>() };
    byName.set(nameOf(run), named);
    const index = run.events.reduce(
      (most, { host }) => Math.max(most, named.next.get(host) ?? 0),
      0,
    );
    if (index === named.groups.length) executions.push((named.groups[index] = []));
    for (const event of run.events) {
      named.groups[index].push(event);
      named.next.set(event.host, index + 1);
    }
  }
  return executions;
}

/** The ways in which the runs may form executions, likeliest first. */
export function* groupings(runs: readonly Run[]): Generator<LoggedEvent[][]> {
  // Labels that are all alike tell nothing; the nth parts of all files then belong together.
  const labelled =
    new Set(runs.map(({ label }) => label).filter((label) => label !== undefined)).size > 1;
  yield gather(runs, ({ label, place }) => (labelled ? label : undefined) ?? place);
  // GoVector labels a run with the second in which each process started, and those may differ.
  if (runs.length > 1) yield gather(runs, () => '');
}
