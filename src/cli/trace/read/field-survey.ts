/** Notices links and times that JSON Lines seem to hold, but that could not be used. */
import { quote } from '../../../base/errors.js';
import { several, type Warn } from '../../input/faults.js';

const LINK_NAME = /parent|^caus|^dep(s|end)|^prev|^pred|^after$|^follows/i;
const TIME_NAME = /^(@?timestamp|ts|date|datetime|created_?at)$/i;

interface Surveyed {
  readonly id: string;
  readonly node: string;
  readonly line: number;
}

interface Tally {
  count: number;
  readonly firstLine: number;
}

function add(tallies: Map<string, Tally>, name: string, line: number): void {
  const tally = tallies.get(name);
  if (tally) tally.count++;
  else tallies.set(name, { count: 1, firstLine: line });
}

function commonest(tallies: Map<string, Tally>): [string, Tally] | undefined {
  return [...tallies].sort((a, b) => b[1].count - a[1].count).at(0);
}

export class FieldSurvey {
  /** Fields of lines without `parents`: those named like it, and those that hold earlier ids. */
  readonly #namedLikeLinks = new Map<string, Tally>();
  readonly #holdingIds = new Map<string, Tally>();
  /** Kept only until a line has `parents`. */
  #ids: Set<string> | undefined = new Set();
  #firstNode: string | undefined;
  #severalNodes = false;
  /**
   * The lines without a usable time, by the field that they had instead. That is `time` itself if
   * its value could not be read.
   */
  readonly #untimed = new Map<string, Tally>();
  #anyTimed = false;

  constructor(readonly usesTimes: boolean) {}

  note({ id, node, line }: Surveyed, fields: Record<string, unknown>, timed: boolean): void {
    this.#severalNodes ||= node !== (this.#firstNode ??= node);
    if ('parents' in fields) this.#ids = undefined;
    else this.#noteLinks(fields, line);
    this.#ids?.add(id);

    this.#anyTimed ||= timed;
    if (timed || !this.usesTimes) return;
    const other = Object.keys(fields).find((name) => TIME_NAME.test(name));
    add(this.#untimed, (fields.time ?? undefined) === undefined ? (other ?? '') : 'time', line);
  }

  #noteLinks(fields: Record<string, unknown>, line: number): void {
    for (const [name, value] of Object.entries(fields)) {
      const first: unknown = Array.isArray(value) ? value[0] : value;
      if (name === 'id' || name === 'node' || first === '') continue;
      if (typeof first !== 'string' && typeof first !== 'number') continue;
      if (LINK_NAME.test(name)) add(this.#namedLikeLinks, name, line);
      else if (this.#ids?.has(String(first))) add(this.#holdingIds, name, line);
    }
  }

  report(warn: Warn): void {
    this.#reportLinks(warn);
    this.#reportTimes(warn);
  }

  #reportLinks(warn: Warn): void {
    const named = commonest(this.#namedLikeLinks);
    if (this.#ids) {
      const [likely] = named ?? commonest(this.#holdingIds) ?? [];
      const hint =
        likely === undefined
          ? ''
          : `; if ${quote(likely)} holds the links, rename it and make it an array`;
      if (hint || this.#severalNodes)
        warn(`no line has "parents", so no node hears from another${hint}`);
    } else if (named) {
      const [name, { count, firstLine }] = named;
      warn(
        `${quote(name)} is not read as a link, on ${several(count, 'line')} without "parents"`,
        firstLine,
      );
    }
  }

  #reportTimes(warn: Warn): void {
    for (const [name, { count, firstLine }] of this.#untimed) {
      const events = several(count, 'event');
      if (name === 'time') {
        warn(
          `"time" is not ISO 8601 or an epoch in s, ms, µs or ns, from 1970 to 2247, so time is logical for ${events}`,
          firstLine,
        );
      } else if (name !== '') {
        warn(
          `times are read from "time", not ${quote(name)}, so time is logical for ${events}`,
          firstLine,
        );
      } else if (this.#anyTimed) {
        warn(`there is no "time", so time is logical for ${events}`, firstLine);
      }
    }
  }
}
