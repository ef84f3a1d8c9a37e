/** An event's `time`, as ISO 8601 or as a count since 1970 in whichever unit its size suggests. */
import { END_OF_TIME_MS } from '../../clock/table/wall-clock.js';

const ISO =
  /^(\d{4})-?(\d\d)-?(\d\d)(?:[T ](\d\d):?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)? ?(?:Z|([+-]\d\d)(?::?([0-5]\d))?)?)?$/i;
const DECIMAL = /^\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i;

/** Without an offset it is UTC, so that the result does not depend on the machine. */
function fromIso(text: string): number {
  const [, year, month, day, hour = '00', minute = '00', second = '00', fraction = '', ...offset] =
    ISO.exec(text) ?? [];
  const date = `${year}-${month}-${day}`;
  const zone = `${offset[0] ?? '+00'}:${offset[1] ?? '00'}`;
  // Date.parse takes 31 February for a day in March.
  if (new Date(`${date}T00:00:00Z`).getUTCDate() !== Number(day)) return NaN;
  return Date.parse(
    `${date}T${hour}:${minute}:${second}.${fraction.padEnd(3, '0').slice(0, 3)}${zone}`,
  );
}

/**
 * From 1973 on, the counts in s, ms, µs and ns do not overlap. The decimal point is moved in the
 * text, so that nothing is rounded.
 */
function fromEpoch(text: string): number {
  const value = Number(text);
  const shift = value < 1e11 ? 3 : value < 1e14 ? 0 : value < 1e17 ? -3 : -6;
  const [digits, exponent = '0'] = text.split(/e/i);
  if (shift < 0 && /^\d+$/.test(text)) return Number(text.slice(0, shift));
  return Math.floor(Number(`${digits}e${Number(exponent) + shift}`));
}

/** Whole ms since 1970, or `undefined` if the value is no time that a clock can hold. */
export function toMilliseconds(value: unknown): number | undefined {
  if (typeof value !== 'string' && typeof value !== 'number') return undefined;
  const text = String(value).trim();
  return usableTime(DECIMAL.test(text) ? fromEpoch(text) : fromIso(text));
}

export function usableTime(ms: number): number | undefined {
  return ms >= 0 && ms < END_OF_TIME_MS ? ms : undefined;
}
