import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

import { expect, onTestFinished, vi } from 'vitest';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = join(root, 'dist/cli.cjs');
export const backends = process.env.TEST_BACKENDS.split(',');
export const hasNative = backends.length > 1;
export const traces = process.env.BLOOM_CLOCK_TRACES;
/** For the names of tests that need the traces, so that a skip explains itself. */
export const NEEDS_TRACES = traces ? '' : ' (skipped: BLOOM_CLOCK_TRACES is not set)';

/** Options for a test that `npm run test:all` runs, and `npm test` does not. */
export const LONG = { tags: ['long'] };

export function expectError(action, type, code, message = /./) {
  let error;
  try {
    action();
  } catch (thrown) {
    error = thrown;
  }
  expect(error).toBeInstanceOf(type);
  expect(error.code).toBe(code);
  expect(error.message).toMatch(message);
}

/** Sets the system's clock for the rest of the test. At the default, no counter is past the cap. */
export function systemClockAt(ms = 2 ** 43 - 1) {
  const spy = vi.spyOn(Date, 'now').mockReturnValue(ms);
  onTestFinished(() => spy.mockRestore());
  return spy;
}

export function golden(name) {
  return readFileSync(join(root, 'test/golden', name));
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'bloom-clock-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function node(args, { env, launcher = [], ...options } = {}) {
  const [program, ...rest] = [...launcher, process.execPath, ...args];
  return spawnSync(program, rest, {
    cwd: root,
    encoding: 'utf8',
    maxBuffer: 2 ** 30,
    timeout: 170_000,
    env: { ...process.env, ...env },
    ...options,
  });
}

/** Runs a program that must succeed, and parses what it prints. */
export function nodeJson(args, options) {
  const { status, stdout, stderr } = node(args, options);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return JSON.parse(stdout);
}

export const cli = (args, input, options) => node([CLI, ...args], { input, ...options });
export const jsonLines = (events) => events.map((event) => `${JSON.stringify(event)}\n`).join('');
export const parseLines = (text) =>
  text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

export const texts = (stamps) => Array.from(stamps, String);
