/** Finds spans wherever they lie in a value, so that none under an unknown key goes unnoticed. */
import { isRecord } from '../../../input/json-text.js';

const SIGNS = [
  ['traceId', 'trace_id', 'traceID'],
  ['spanId', 'span_id', 'spanID', 'id'],
  // A log record or an exemplar has both ids too, but none of these.
  ['name', 'operationName', 'startTimeUnixNano', 'start_time_unix_nano', 'startTime', 'timestamp'],
];
const MAX_DEPTH = 16;

/** How many spans lie under each dotted path, not counting the spans in `read`. */
export function straySpans(value: unknown, read: ReadonlySet<unknown>): Map<string, number> {
  const counts = new Map<string, number>();
  function visit(each: unknown, path: string, depth: number): void {
    if (typeof each !== 'object' || each === null || read.has(each) || depth > MAX_DEPTH) return;
    if (!isRecord(each)) {
      for (const item of each as unknown[]) visit(item, path, depth + 1);
    } else if (SIGNS.every((names) => names.some((name) => name in each))) {
      counts.set(path, (counts.get(path) ?? 0) + 1);
    } else {
      for (const name in each) visit(each[name], path ? `${path}.${name}` : name, depth + 1);
    }
  }
  visit(value, '', 0);
  return counts;
}
