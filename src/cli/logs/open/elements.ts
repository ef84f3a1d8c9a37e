/** The entries of a JSON document: the largest array elements that hold exactly one stamp. */
import { countUpTo } from '../../../base/sorted.js';
import { findMembers, findParts, type Stretch } from '../../input/json-text.js';
import { stampsInText } from '../stamps.js';

/** Deeper than any export nests its entries. It keeps the time linear for any input. */
const MAX_DEPTH = 24;
/** The start of a field written as `{ "key": name, "value": … }`, and such a field with only a stamp in it. */
const ATTRIBUTE = /^\{\s*"\w+"\s*:\s*"[^"]*"\s*,\s*"value"\s*:/;
const STAMP_ATTRIBUTE = /:\s*"s[\w.-]+"[\s}]*$/;
const ONLY_STAMP = /^\[\s*"s[\w.-]+"\s*\]$/;

export interface Element {
  readonly stretch: Stretch;
  /** The same object for the elements of one list. It has what the document says around that list. */
  readonly list: { readonly around: string };
}

/** The elements of an array, or the values of an object's members, without white space. */
function childrenOf(json: string, [start, end]: Stretch): Stretch[] {
  const text = json.slice(start, end);
  const parts = text[0] === '[' ? [...findParts(text)] : findMembers(text).map(([, at]) => at);
  return parts.map(([from, to]) => [
    start + to - text.slice(from, to).trimStart().length,
    start + from + text.slice(from, to).trimEnd().length,
  ]);
}

/** @param json One valid object or array, with no space around it. */
export function elementsOf(json: string): Element[] {
  const stamps = stampsInText(json).map(({ at = 0, text }) => ({ at, text }));
  const places = stamps.map(({ at }) => at);

  /** 0, 1, or 2 for more. An export may repeat an entry's stamp, and that counts once. */
  function countIn([start, end]: Stretch): number {
    const first = countUpTo(places, start - 1);
    let i = first;
    for (; i < stamps.length && stamps[i].at < end; i++)
      if (stamps[i].text !== stamps[first].text) return 2;
    return Math.min(1, i - first);
  }

  /** Whether the array has the fields of one entry, or the value of one field, and so is no list of entries. */
  function hasAttributes(array: Stretch): boolean {
    if (ONLY_STAMP.test(json.slice(...array))) return true;
    if (!ATTRIBUTE.test(json.slice(array[0] + 1, array[0] + 1024).trimStart())) return false;
    const holders = childrenOf(json, array).filter((child) => countIn(child) > 0);
    return holders.length === 1 || STAMP_ATTRIBUTE.test(json.slice(...holders[0]));
  }

  /** The outermost arrays that hold the value's stamps, or `undefined` if some stamp is in none. */
  function arraysIn(value: Stretch, depth: number): Stretch[] | undefined {
    if (countIn(value) === 0) return [];
    if (json[value[0]] === '[') return hasAttributes(value) ? undefined : [value];
    if (json[value[0]] !== '{' || depth > MAX_DEPTH) return undefined;
    const inner = childrenOf(json, value).map((child) => arraysIn(child, depth + 1));
    return inner.includes(undefined) ? undefined : (inner as Stretch[][]).flat();
  }

  /** As `arraysIn`, but a row such as `[time, text]` is one entry however many stamps its text has. */
  function listsIn(value: Stretch, depth: number): Stretch[] | undefined {
    if (countIn(value) < 2 || depth > MAX_DEPTH) return undefined;
    if (json[value[0]] !== '[' || hasAttributes(value)) return arraysIn(value, depth);
    const holders = childrenOf(json, value).filter((child) => countIn(child) > 0);
    return holders.length > 1 || json[holders[0][0]] !== '"' ? [value] : undefined;
  }

  const elements: Element[] = [];
  function addFrom(array: Stretch, around: string, depth: number): void {
    const children = childrenOf(json, array).map((stretch) => ({
      stretch,
      lists: listsIn(stretch, depth),
    }));
    // If other elements of this array are lists, this element is a list that happens to have one
    // entry. Its neighbours are not from its source.
    const shared = children.some(({ lists }) => lists) ? undefined : { around };
    for (const { stretch, lists } of children) {
      if (!lists) elements.push({ stretch, list: shared ?? { around } });
      else {
        const outside = `${json.slice(stretch[0], lists[0][0])}0${json.slice(lists[lists.length - 1][1], stretch[1])}`;
        const wider = `[${around},${outside}]`;
        for (const list of lists) addFrom(list, wider, depth + 1);
      }
    }
  }
  const whole: Stretch = [0, json.length];
  const arrays = arraysIn(whole, 0) ?? [];
  for (const array of arrays) addFrom(array, '0', 0);
  return arrays.length > 0 ? elements : [{ stretch: whole, list: { around: '0' } }];
}
