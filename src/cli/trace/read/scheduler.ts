/** Puts events in causal order as they arrive, holding back those that wait for a later line. */
import { quote } from '../../../base/errors.js';
import { InputError, type Where } from '../../input/faults.js';
import type { LineEvent } from './jsonl.js';

interface Waiting {
  readonly event: LineEvent;
  /** The ids that must come first: the parents, and the node's previous line. */
  readonly needs: readonly string[];
  unmet: number;
}

const CYCLE_LINES_SHOWN = 8;

export class Scheduler {
  readonly #place: (event: LineEvent, parents: number[]) => void;
  readonly #positions = new Map<string, number>();
  readonly #lineAt: number[] = [];
  readonly #latestOfNode = new Map<string, string>();
  readonly #waiting = new Map<string, Waiting>();
  readonly #waitersFor = new Map<string, Waiting[]>();

  /** @param place Called once for each event, in causal order, with its parents' positions in it. */
  constructor(place: (event: LineEvent, parents: number[]) => void) {
    this.#place = place;
  }

  /** Where the event stands in causal order, once it has been placed. */
  positionOf(id: string): number | undefined {
    return this.#positions.get(id);
  }

  add(event: LineEvent): void {
    const position = this.#positions.get(event.id);
    const twin =
      position === undefined ? this.#waiting.get(event.id)?.event.line : this.#lineAt[position];
    if (twin !== undefined) {
      throw new InputError(
        (where) => `duplicate id ${quote(event.id)}, first used on ${where(twin)}`,
        event.line,
      );
    }
    const previous = this.#latestOfNode.get(event.node);
    this.#latestOfNode.set(event.node, event.id);
    const all = previous === undefined ? event.parents : [...event.parents, previous];
    const needs = all.filter((id) => !this.#positions.has(id));
    if (needs.length === 0) return this.#release(event);

    const waiting = { event, needs, unmet: needs.length };
    this.#waiting.set(event.id, waiting);
    for (const id of needs) {
      const waiters = this.#waitersFor.get(id);
      if (waiters) waiters.push(waiting);
      else this.#waitersFor.set(id, [waiting]);
    }
  }

  /** @throws InputError if an event still waits, for a parent that never came or in a cycle. */
  finish(): void {
    for (const { event, needs } of this.#waiting.values()) {
      const missing = needs.find((id) => !this.#positions.has(id) && !this.#waiting.has(id));
      if (missing !== undefined) {
        throw new InputError(`missing parent: no event has the id ${quote(missing)}`, event.line);
      }
    }
    for (const waiting of this.#waiting.values()) throw this.#cycleFrom(waiting);
  }

  #release(first: LineEvent): void {
    const ready = [first];
    for (const event of ready) {
      this.#place(
        event,
        event.parents.map((id) => this.#positions.get(id) as number),
      );
      this.#positions.set(event.id, this.#lineAt.push(event.line) - 1);
      if (this.#waiting.size === 0) continue;
      this.#waiting.delete(event.id);
      for (const waiter of this.#waitersFor.get(event.id) ?? []) {
        if (--waiter.unmet === 0) ready.push(waiter.event);
      }
      this.#waitersFor.delete(event.id);
    }
  }

  #cycleFrom(start: Waiting): InputError {
    const seen = new Set<Waiting>();
    let at = start;
    while (!seen.has(at)) {
      seen.add(at);
      at = this.#waiting.get(at.needs.find((id) => this.#waiting.has(id)) as string) as Waiting;
    }
    const path = [...seen];
    const cycle = path.slice(path.indexOf(at)).map(({ event }) => event);
    const lines = cycle.slice(0, CYCLE_LINES_SHOWN).map(({ line }) => line);
    const route = (where: Where): string => {
      const places = [...lines, at.event.line].map(where);
      if (cycle.length > lines.length) places.splice(-1, 0, '…');
      return places.join(' → ');
    };
    const byParents = cycle.every((event, i) =>
      event.parents.includes(cycle[(i + 1) % cycle.length].id),
    );
    const hint = byParents
      ? ''
      : "; an event also follows its node's previous line, so list each node's events oldest first";
    return new InputError(
      (where) => `cycle: ${quote(at.event.id)} comes after itself (${route(where)})${hint}`,
      at.event.line,
    );
  }
}
