/** The user's regular expressions: for a log's events, and for what lies between its executions. */
import { createContext, Script } from 'node:vm';

import { InputError } from '../../../input/faults.js';

const PATTERN_SECONDS = 10;

function compile(source: string, flags: string, name: string, line: number | undefined): RegExp {
  try {
    return new RegExp(source, flags);
  } catch (error) {
    throw new InputError(`the ${name} is not valid: ${(error as Error).message}`, line);
  }
}

/**
 * The two ways to read an expression: first over whole lines, as ShiViz does, and then as written,
 * which may match inside a line.
 */
export function readingsOf(source: string, name: string, line?: number): RegExp[] {
  const asWritten = compile(source, 'dgm', name, line);
  return [compile(`^(?:${source})$`, 'dgm', name, line), asWritten];
}

const sandbox: { search?: () => unknown } = createContext({});
const call = new Script('search()');

/** Finds all matches, within a time limit, because a user's expression could backtrack for ever. */
export function matchesOf(text: string, expression: RegExp, name: string): RegExpExecArray[] {
  try {
    sandbox.search = () => [...text.matchAll(expression)];
    return call.runInContext(sandbox, { timeout: PATTERN_SECONDS * 1000 }) as RegExpExecArray[];
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    throw new TooSlow(`the ${name} took over ${PATTERN_SECONDS} seconds to match; simplify it`);
  }
}

export class TooSlow extends InputError {}
