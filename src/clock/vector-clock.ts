/** The exact baseline: one counter for every node that ever took part. */
import { ABOVE, BELOW } from '../backend/kernels.js';
import { checkInteger, checkOptions } from '../base/arguments.js';
import { BloomClockError, lostState, malformed, quote, wrongType } from '../base/errors.js';
import { refuseNumber, textOfCopy, textDefiner } from './copies.js';
import { type Order, ORDERS } from './order.js';
import { type NodeId, nodeIdFrom } from './state/node-id.js';

/** A vector clock, one of its stamps, a copy of either, or their JSON: counts by node name. */
export type VectorLike = VectorClock | VectorStamp | Readonly<Record<string, number>>;

// A Map, so that any string is a valid name, `__proto__` included. It holds no zeros.
type Counts = ReadonlyMap<string, number>;

const countsByOwner = new WeakMap<object, Counts>();

function notOurs(): TypeError {
  return lostState('VectorClock or VectorStamp', 'keep the original, or its toJSON()');
}

/** The counts as JSON, by node name, so that equal vectors have equal texts. */
function textOf(counts: Counts): string {
  return JSON.stringify(Object.fromEntries([...counts].sort(([a], [b]) => (a < b ? -1 : 1))));
}

const defineText = /* @__PURE__ */ textDefiner((owner) => {
  const counts = countsByOwner.get(owner);
  return counts && textOf(counts);
});

function own<Owner extends object>(owner: Owner, counts: Counts): Owner {
  countsByOwner.set(owner, counts);
  defineText(owner);
  return owner;
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw malformed('copy of a vector', `its text, ${quote(text)}, is not JSON`);
  }
}

function countsOf(value: unknown): Counts {
  const known = countsByOwner.get(value as object);
  if (known) return known;
  const text = textOfCopy(value);
  return countsIn(text === undefined ? value : parsed(text));
}

function countsIn(value: unknown): Counts {
  const prototype: unknown =
    typeof value === 'object' && value !== null ? Object.getPrototypeOf(value) : undefined;
  // Recognises a plain object from any realm: its prototype has no prototype.
  if (
    prototype === undefined ||
    (prototype !== null && Object.getPrototypeOf(prototype) !== null)
  ) {
    if (typeof (value as Partial<VectorStamp> | null | undefined)?.compare === 'function')
      throw notOurs();
    throw wrongType('vector', 'a VectorClock, a VectorStamp or a plain object of counts', value);
  }
  const counts = new Map<string, number>();
  for (const [node, count] of Object.entries(value as Record<string, unknown>)) {
    const valid = typeof count === 'number' && Number.isSafeInteger(count) && count >= 0;
    if (!valid) checkInteger(`The count of ${quote(node)}`, count, 0, Number.MAX_SAFE_INTEGER);
    else if (count > 0) counts.set(node, count);
  }
  return counts;
}

function exceeds(a: Counts, b: Counts): boolean {
  for (const [node, count] of a) if (count > (b.get(node) ?? 0)) return true;
  return false;
}

function orderOfCounts(a: Counts, b: Counts): Order {
  return ORDERS[(exceeds(b, a) ? BELOW : 0) | (exceeds(a, b) ? ABOVE : 0)];
}

function stampOf(counts: Counts): VectorStamp {
  return own(Object.create(VectorStamp.prototype) as VectorStamp, counts);
}

/** A vector clock's counts at one moment. Immutable. */
export class VectorStamp {
  private constructor(value: unknown) {
    throw wrongType('A VectorStamp', 'made by a VectorClock or VectorStamp.from', value);
  }

  /** @throws TypeError or RangeError unless every count is a safe integer from 0 up. */
  static from(value: VectorLike): VectorStamp {
    return stampOf(new Map(countsOf(value)));
  }

  /** How many events of `node` this stamp has seen. */
  get(node: string): number {
    if (typeof node !== 'string') throw wrongType('node', 'a string', node);
    return countsOf(this).get(node) ?? 0;
  }

  /** How this stamp stands to `other`, exactly. */
  compare(other: VectorLike): Order {
    return orderOfCounts(countsOf(this), countsOf(other));
  }

  toJSON(): Record<string, number> {
    return Object.fromEntries(countsOf(this));
  }

  /** @internal */
  [Symbol.toPrimitive](hint: string): string {
    refuseNumber(hint, 'VectorStamp', 'compare');
    return textOf(countsOf(this));
  }
}

/**
 * One node's vector clock, with the calls of `BloomClock` and exact answers.
 *
 * @example
 * const sent = new VectorClock({ nodeId: 'a' }).tick();
 * new VectorClock({ nodeId: 'b' }).merge(sent); // 'after'
 */
export class VectorClock {
  readonly #nodeId: NodeId;
  readonly #counts = new Map<string, number>();

  /** @param options The node's name, alone or as `nodeId`. Default: 128 random bits. */
  constructor(options?: string | { nodeId?: string | undefined }) {
    this.#nodeId = nodeIdFrom(
      typeof options === 'string' ? options : checkOptions(options, ['nodeId']).nodeId,
    );
    own(this, this.#counts);
  }

  get nodeId(): string {
    if (!countsByOwner.has(this)) throw notOurs();
    return this.#nodeId.read();
  }

  /** @throws BloomClockError `COUNTER_OVERFLOW` if the node's count would pass 2^53 - 1. */
  tick(): VectorStamp {
    const { nodeId } = this;
    const count = (this.#counts.get(nodeId) ?? 0) + 1;
    if (!Number.isSafeInteger(count)) {
      throw new BloomClockError('COUNTER_OVERFLOW', 'Cannot tick: the count would pass 2^53 - 1');
    }
    this.#counts.set(nodeId, count);
    return this.now();
  }

  /** Takes the maximum without ticking, and returns how `other` stood to this clock beforehand. */
  merge(other: VectorLike): Order {
    const counts = countsOf(other);
    const order = orderOfCounts(counts, countsOf(this));
    for (const [node, count] of counts) {
      if (count > (this.#counts.get(node) ?? 0)) this.#counts.set(node, count);
    }
    return order;
  }

  now(): VectorStamp {
    return VectorStamp.from(this);
  }

  /** How this clock stands to `other`, exactly. */
  compare(other: VectorLike): Order {
    return orderOfCounts(countsOf(this), countsOf(other));
  }

  toJSON(): Record<string, number> {
    return Object.fromEntries(countsOf(this));
  }
}
