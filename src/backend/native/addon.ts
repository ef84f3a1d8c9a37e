import type { Kernels } from '../kernels.js';
import type { Layout } from './layout.js';

export type NativeName = 'avx512' | 'avx2' | 'sse4' | 'neon' | 'scalar';

/**
 * An operation reads its operands from the workspace and ignores its arguments. The addon holds
 * regions weakly, so their owners are passed only to keep them alive until the call is made.
 */
type Operation = (...keepAlive: unknown[]) => void;

type Special = 'allocate' | 'toText' | 'fromText' | 'signedText';

/** The calls that work through a workspace. Each keeps it alive. */
export interface Operations extends Readonly<Record<Exclude<keyof Kernels, Special>, Operation>> {
  /** Returns a handle. An aligned one starts at the first cache line, whose offset is left in the workspace. */
  readonly register: (buffer: ArrayBufferLike, aligned: boolean) => number;
  readonly toText: () => string;
  readonly fromText: (text: string) => void;
  readonly prepareSecrets: Operation;
  readonly toSignedText: (keepAlive: unknown) => string;
  readonly fromSignedText: (text: string, keepAlive: unknown) => void;
}

/** The exports of the C++ addon. */
export interface Addon {
  /** A binary that is too old to report its layout lacks this, and is refused. */
  readonly layout?: Layout;
  /** What this CPU can run, fastest first. */
  readonly supported: readonly NativeName[];
  readonly hasSha: boolean;
  readonly attach: (index: number, workspace: ArrayBuffer) => Operations;
}
