/** The `code` of a {@link BloomClockError}. Later releases may add to these. */
export type BloomClockErrorCode =
  | 'MALFORMED'
  | 'UNSUPPORTED_VERSION'
  | 'CHECKSUM_MISMATCH'
  | 'TOO_LARGE'
  | 'INCOMPATIBLE'
  | 'TOO_FAR_AHEAD'
  | 'UNAUTHENTICATED'
  | 'COUNTER_OVERFLOW'
  | 'BACKEND_UNAVAILABLE'
  | 'CONTENDED'
  | 'STORE_UNAVAILABLE'
  | 'CLOSED';

/** Data that cannot be used. A mistake in an argument is a `TypeError` or `RangeError` instead. */
export class BloomClockError extends Error {
  override readonly name = 'BloomClockError';
  readonly code: BloomClockErrorCode;

  constructor(code: BloomClockErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

export function malformed(what: string, cause: string): BloomClockError {
  return new BloomClockError('MALFORMED', `Malformed ${what}: ${cause}`);
}

/** Escapes whatever a terminal would act on. */
export function printable(text: string): string {
  return text.replace(
    // Control and direction characters, as ranges because Hermes has no \p{…}.
    // eslint-disable-next-line no-control-regex
    /[\0-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Quotes a user's text for a message, shortened and printable. */
export function quote(text: string, most = 60): string {
  return printable(JSON.stringify(text.length > most ? `${text.slice(0, most)}…` : text));
}

function describe(value: unknown): string {
  if (typeof value === 'string') return `the string ${quote(value)}`;
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  if (value === null || value === undefined) return String(value);
  if (typeof value !== 'object') return `a ${typeof value}`;
  const tag = Object.prototype.toString.call(value).slice('[object '.length, -1);
  return tag === 'Object' ? 'an object' : `an object of type ${quote(tag)}`;
}

/** Whatever was thrown, as an error. Some values cannot be made text, or even be asked their class. */
export function asError(thrown: unknown): Error {
  try {
    if (thrown instanceof Error && typeof thrown.message === 'string') return thrown;
    return new Error(String(thrown), { cause: thrown });
  } catch {
    return new Error('A value that has no text was thrown', { cause: thrown });
  }
}

export function invalidType(message: string, cause?: unknown): TypeError {
  const error = new TypeError(message, cause === undefined ? undefined : { cause });
  return Object.assign(error, { code: 'INVALID_TYPE' });
}

export function wrongType(name: string, expected: string, value: unknown): TypeError {
  return invalidType(`${name} must be ${expected}, but got ${describe(value)}`);
}

/** For an object that has the methods of one of our classes, and not its private state. */
export function lostState(name: string, advice: string, cause?: unknown): TypeError {
  return invalidType(`A ${name} does not work behind a Proxy or once cloned; ${advice}`, cause);
}

export function outOfRange(message: string): RangeError {
  return Object.assign(new RangeError(message), { code: 'OUT_OF_RANGE' });
}

export function unknownOption(name: string, known: readonly string[]): TypeError {
  const error = new TypeError(`Unknown option ${quote(name)}; the options are ${known.join(', ')}`);
  return Object.assign(error, { code: 'UNKNOWN_OPTION' });
}
