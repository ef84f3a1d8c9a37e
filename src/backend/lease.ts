/**
 * Who may use scratch memory, and for how long. Each part is lent to one holder at a time, until it
 * is lent again, a kernel writes to it, or any of the user's code may have run: that code may call
 * the library again. Copy out whatever must last, with `keepRow`.
 *
 * In the package these functions do nothing. The tests also run on a build with `CHECKED` set, in
 * which using a value after its lease has ended throws.
 */
import { watchUserCode } from '../base/user-code.js';
import type { Kernels } from './kernels.js';

/** Replaced by the build. */
declare const CHECKED: boolean;

type Part = 'scratch' | 'spare' | 'wire' | 'picks';

/** The current lease of each part. When a lease ends, the reason is noted in it. */
const leases = new Map<Part, { endedBy?: string }>();

function end(part: Part, cause: string): void {
  const lease = leases.get(part);
  if (lease) lease.endedBy ??= cause;
}

function guarded<T extends object>(part: Part, value: T): T {
  end(part, 'another holder took it');
  const lease: { endedBy?: string } = {};
  leases.set(part, lease);
  const check = (): void => {
    if (lease.endedBy) throw new Error(`A value in ${part} was used after ${lease.endedBy}`);
  };
  return new Proxy(value, {
    get(target, key): unknown {
      check();
      const found: unknown = Reflect.get(target, key);
      return typeof found === 'function' ? found.bind(target) : found;
    },
    set: (target, key, given) => (check(), Reflect.set(target, key, given)),
  });
}

/** Starts a lease of `part`, in which `value` lies. */
export function lend<T extends object>(part: Part, value: T): T {
  return CHECKED ? guarded(part, value) : value;
}

if (CHECKED) {
  watchUserCode(() => {
    for (const part of leases.keys()) end(part, "the user's code could run");
  });
}

declare const WIRED: unique symbol;

/**
 * Stands for some bytes at the start of the wire. In the published build it is only their length.
 */
export interface Wired {
  readonly [WIRED]: number;
}

export function wired(length: number): Wired {
  return (CHECKED ? guarded('wire', { length }) : length) as unknown as Wired;
}

export function lengthOnWire(bytes: Wired): number {
  return CHECKED ? (bytes as unknown as { length: number }).length : (bytes as unknown as number);
}

/** What each kernel writes to, beside its operands. A kernel that is not listed does not compile. */
const WRITES: Readonly<Record<keyof Kernels, readonly Part[]>> = {
  allocate: [],
  compare: [],
  judge: [],
  join: [],
  measure: [],
  differing: ['picks'],
  copy: [],
  extent: [],
  sum: [],
  makeRoom: [],
  pack: ['wire'],
  unpack: [],
  unpackTable: [],
  send: ['wire', 'picks'],
  receive: [],
  toText: [],
  fromText: ['wire'],
  signedText: [],
  hashKey: [],
  pickCells: ['picks'],
  compareRun: [],
  findInRun: [],
  bisectRun: [],
  findWitness: [],
  joinRun: [],
  tickTable: [],
  findLabelled: ['picks'],
};

/** Kernels that end the leases of what they write to. */
export function withLeases(kernels: Kernels): Kernels {
  if (!CHECKED) return kernels;
  return new Proxy(kernels, {
    get:
      (target, name: keyof Kernels) =>
      (...operands: unknown[]): unknown => {
        // A backend may know where an operand lies without touching it.
        for (const operand of operands) void (operand as { length?: number } | undefined)?.length;
        const result: unknown = Reflect.apply(
          Reflect.get(target, name) as () => unknown,
          target,
          operands,
        );
        for (const part of WRITES[name]) end(part, `the kernel ${name} wrote there`);
        return result;
      },
  });
}
