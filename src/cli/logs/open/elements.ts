/** The entries of a JSON document: the largest array elements that hold exactly one stamp. */
import { countUpTo } from '../../../base/sorted.js';
import { type Stretch, valuesIn } from '../../input/json-text.js';
import { stampsInText } from '../find.js';

/** Deeper than any export nests its entries. It keeps the time linear for any input. */
const MAX_DEPTH = 24;
/** The start of a field written as `{ "key": name, "value": … }`, and such a field with only a stamp in it. */
const ATTRIBUTE = /^\{\s*"\w+"\s*:\s*"[^"]*"\s*,\s*"value"\s*:/;
const STAMP_ATTRIBUTE = /:\s*"s[\w.-]+"[\s}]*$/;
const ONLY_STAMP = /^\[\s*"s[\w.-]+"\s*\]$/;

/** The elements of an array, or the keys and values of an object. */
function childrenOf(json: string, [start, end]: Stretch): Stretch[] {
  return Array.from(valuesIn(json.slice(start, end), 1), ([from, to]) => [
    start + from,
    start + to,
  ]);
}

/**
 * Each entry with the number of its list, or with 0 if the whole document is one entry.
 *
 * @param json One valid object or array, with no space around it.
 * @param lists Gets, for each list, what the document says around it.
 */
export function elementsOf(json: string, lists = ['0']): [text: string, list: number][] {
  const stamps = Array.from(stampsInText(json), ({ at = 0, text }) => ({ at, text }));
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
    const values = childrenOf(json, value).filter((_, i) => i % 2 === 1);
    const inner = values.map((child) => arraysIn(child, depth + 1));
    return inner.includes(undefined) ? undefined : (inner as Stretch[][]).flat();
  }

  /** As `arraysIn`, but a row such as `[time, text]` is one entry however many stamps its text has. */
  function listsIn(value: Stretch, depth: number): Stretch[] | undefined {
    if (countIn(value) < 2 || depth > MAX_DEPTH) return undefined;
    if (json[value[0]] !== '[' || hasAttributes(value)) return arraysIn(value, depth);
    const holders = childrenOf(json, value).filter((child) => countIn(child) > 0);
    return holders.length > 1 || json[holders[0][0]] !== '"' ? [value] : undefined;
  }

  function elementsIn(array: Stretch, around: string, depth: number): [string, number][] {
    const children = childrenOf(json, array);
    const inner = children.map((child) => listsIn(child, depth));
    // If other elements of this array are lists, this element is a list that happens to have one
    // entry. Its neighbours are not from its writer.
    const shared = inner.some(Boolean) ? undefined : lists.push(around) - 1;
    return children.flatMap(([start, end], i): [string, number][] => {
      if (!inner[i]) return [[json.slice(start, end), shared ?? lists.push(around) - 1]];
      const outside = `${json.slice(start, inner[i][0][0])}0${json.slice(inner[i].at(-1)?.[1], end)}`;
      return inner[i].flatMap((list) => elementsIn(list, `[${around},${outside}]`, depth + 1));
    });
  }
  const arrays = arraysIn([0, json.length], 0) ?? [];
  return arrays.length > 0 ? arrays.flatMap((array) => elementsIn(array, '0', 0)) : [[json, 0]];
}
