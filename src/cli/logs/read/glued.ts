/** A process that dies in the middle of a line leaves the next one to go on writing on that line. */
import { tryJson } from '../../input/json-text.js';
import { mayHaveStamp } from '../stamps.js';

/** The start of a JSON object that is not a value inside another. */
const OPENING = /\{"(?<!(?:": ?|\[|\}, ?)\{")[\w@]/g;

/** Where each further JSON entry begins, in a line that has a stamp. */
export function gluedAt(text: string): number[] | undefined {
  const start = text.indexOf('{"');
  if (start < 0 || !text.includes('{"', start + 2)) return undefined;
  const places = Array.from(text.matchAll(OPENING), ({ index }) => index).filter(
    (at) => at > start,
  );
  if (places.length === 0 || tryJson(text.slice(start)) !== undefined) return undefined;
  return mayHaveStamp(text) ? places : undefined;
}
