/**
 * A guess is never silent. If a file's stamps stand in more than one place, the reader has had to choose,
 * and it says what it chose.
 */
import { several } from '../input/faults.js';
import { getOrAdd, Tally } from './collections.js';
import { type Format, isField, Standing, type StampField } from './format.js';
import { quoteBytes } from './text.js';

/** A log of free text may have another word before each stamp. */
const MOST_PLACES = 4;

/** The lines of one file, by the places of their stamps. */
class Places {
  readonly #all = new Map<string, Tally>();
  /** The latest place, which is nearly always the next one too. */
  #latest: { field: StampField; lines: Tally; line?: number } | undefined;

  get size(): number {
    return this.#all.size;
  }

  names(): string[] {
    return [...this.#all.keys()];
  }

  add(field: StampField, line: number): void {
    const { path, isParsed } = field;
    if (this.#latest?.field.path !== path || this.#latest.field.isParsed !== isParsed) {
      const name = isField(field) ? quoteBytes(path) : 'free text';
      const key = this.#all.has(name) || this.size < MOST_PLACES ? name : 'other places';
      this.#latest = { field, lines: getOrAdd(this.#all, key, () => new Tally()) };
    }
    if (line !== this.#latest.line) this.#latest.lines.add(line);
    this.#latest.line = line;
  }

  describe(numberOf: (line: number) => number): string {
    return Array.from(
      this.#all,
      ([name, { count, first }]) =>
        `${name} (${several(count, 'line')}, first: line ${numberOf(first)})`,
    ).join(' and ');
  }
}

export class Choices {
  private readonly taken = new Places();
  private readonly passedOver = new Places();

  constructor(private readonly format: Format) {}

  note(line: number, own: StampField | undefined, others: readonly StampField[]): void {
    if (own) this.taken.add(own, line);
    for (const other of others) this.passedOver.add(other, line);
  }

  /**
   * @param all Those of every file. A file whose stamps are in no logger's field may only quote those of
   * the others, so their places count as its own.
   */
  warning(all: readonly Choices[], numberOf: (line: number) => number): string | undefined {
    const { taken, passedOver } = this;
    const { given, sightings } = this.format;
    const standing = sightings.at(0)?.standing ?? Standing.field;
    const rivals = all.filter(({ format }) => (format.sightings.at(0)?.standing ?? 0) > standing);
    const places = new Set([this, ...rivals].flatMap((each) => each.taken.names()));
    if (passedOver.size === 0 && (given !== undefined || taken.size === 0 || places.size < 2))
      return;
    const parts = [
      taken.size > 0 && `stamps were read from ${taken.describe(numberOf)}`,
      passedOver.size > 0 && `those in ${passedOver.describe(numberOf)} were taken as only quoted`,
      given === undefined && 'if that is wrong, --field settles it',
    ];
    return parts.filter(Boolean).join('; ');
  }
}
