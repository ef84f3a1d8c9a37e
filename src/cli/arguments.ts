import { parseArgs } from 'node:util';

import { quote } from '../base/errors.js';

export interface Command {
  readonly help: string;
  run(args: string[]): Promise<void>;
}

export class UsageError extends Error {}

function toInteger(name: string, text: string, min: number, max: number): number {
  const value = /^(?:\d+|0x[\da-f]+)$/i.test(text) ? Number(text) : NaN;
  if (value >= min && value <= max) return value;
  throw new UsageError(
    `--${name} must be an integer from ${min} to ${max}, but got ${quote(text)}`,
  );
}

/** A command's flags and operands. */
export class Arguments<Valued extends string, Switch extends string> {
  readonly operands: readonly string[];
  readonly #values: Readonly<Record<string, unknown>>;

  constructor(args: string[], valued: readonly Valued[], switches: readonly Switch[]) {
    const options: Record<string, { type: 'string' | 'boolean'; multiple?: boolean }> = {};
    for (const name of valued) options[name] = { type: 'string', multiple: true };
    for (const name of switches) options[name] = { type: 'boolean' };
    try {
      const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
      this.#values = values;
      this.operands = positionals;
    } catch (error) {
      throw new UsageError(
        (error as Error).message.replace(/\. To specify a positional.*/s, '').replaceAll('\n', ' '),
      );
    }
  }

  /** @throws UsageError unless there is one operand for each name. */
  expect(...names: string[]): readonly string[] {
    if (this.operands.length === names.length) return this.operands;
    throw new UsageError(
      `expected ${names.join(' and ') || 'no operands'}, but got ${this.operands.length}`,
    );
  }

  has(name: Valued | Switch): boolean {
    return this.#values[name] !== undefined;
  }

  /** Every value of a flag that may be given several times. */
  texts(name: Valued): readonly string[] {
    return (this.#values[name] as string[] | undefined) ?? [];
  }

  /** The last value given. */
  text(name: Valued): string | undefined {
    return this.texts(name).at(-1);
  }

  integer(name: Valued, min: number, max: number): number | undefined {
    const text = this.text(name);
    return text === undefined ? undefined : toInteger(name, text, min, max);
  }

  integers(name: Valued, min: number, max: number): number[] | undefined {
    return this.text(name)
      ?.split(',')
      .map((text) => toInteger(name, text.trim(), min, max));
  }

  /** A share written as `0.01` or `1%`. */
  share(name: Valued): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    const value = /^[\d.]/.test(text) ? Number(text.replace(/%$/, 'e-2')) : NaN;
    if (value >= 0 && value <= 1) return value;
    throw new UsageError(
      `--${name} must be a share from 0 to 1, such as 0.01 or 1%, but got ${quote(text)}`,
    );
  }
}

/** The flags that `stamp` and `tune` share. */
export function hashingFlags(
  args: Pick<Arguments<'hashes' | 'seed' | 'rotate-every', never>, 'integer'>,
): Record<'hashes' | 'seed' | 'rotateEvery', number | undefined> {
  return {
    hashes: args.integer('hashes', 1, 16),
    seed: args.integer('seed', 0, 2 ** 32 - 1),
    rotateEvery: args.integer('rotate-every', 1, 4096),
  };
}
