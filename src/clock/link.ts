/** What a clock has published, and the work of `BloomClock.link`. docs/formats.md has the rules. */
import { ABOVE } from '../backend/kernels.js';
import type { Row, Shape } from '../backend/rows.js';
import { horizonOf } from '../backend/table-layout.js';
import { BloomClockError, invalidType, outOfRange } from '../base/errors.js';
import { isSeveral, partsOf } from './codec/several.js';
import { encodeText } from './codec/text.js';
import { checkCompatible } from './shape.js';
import { rowOf } from './stamp.js';
import { scratch } from './storage/scratch.js';
import { keepRow } from './storage/slabs.js';
import { entriesOfMessage, type Labelled, listsMessage, messagesIn } from './table/labels.js';
import { INCOMPLETE, isLink, linkOf } from './table/link-table.js';
import { entriesOf, type Entry, orderOf } from './table/queries.js';

export interface Message extends Labelled {
  /** Text keeps no slab alive, and most clocks never read it again. */
  readonly header: string;
  /** The header of the earliest message that this one has replaced, or else its own. */
  earliest: string;
}

interface Channel {
  readonly hash: number;
  /** The messages that no later one on the channel has as a cause. There are never more than fill a stamp. */
  latest: Message[];
  hasDropped: boolean;
}

/** Messages that go in one stamp of a link. */
interface Part {
  readonly entries: Entry[];
  readonly isIncomplete: boolean;
}

/** A process's clock may publish on ever new channels, and must not grow with them. */
const MOST_CHANNELS = 256;

export class Published {
  /** How many calls of `publish` have not ended. */
  running = 0;
  readonly #channels: Channel[] = [];
  #lastLink: string | undefined = undefined;

  /** @param stamp The message's own. */
  add(message: Message, stamp: Row): void {
    const { hash } = message;
    const channel = this.#channels.find((each) => each.hash === hash);
    if (channel === undefined) {
      if (this.#channels.length <= MOST_CHANNELS)
        this.#channels.push({ hash, latest: [message], hasDropped: false });
      return;
    }
    const isCause = (old: Message): boolean => old.time < message.time && listsMessage(stamp, old);
    const replaced = channel.latest.find(isCause);
    if (replaced) {
      message.earliest = replaced.earliest;
      channel.latest = channel.latest.filter((old) => !isCause(old));
    }
    if (2 * channel.latest.push(message) <= stamp.shape.recent) return;
    channel.latest.shift();
    channel.hasDropped = true;
  }

  link(given: unknown, shape: Shape): string {
    const previous = given === null ? [] : checkLink(given, shape);
    const channels = this.#channels;
    if (this.running > 0)
      throw invalidType('link was called while a publish is running. Await the publish first');
    if (channels.length === 0) {
      throw invalidType(
        'link needs a clock that has published. If this write has no message, leave the link as it is',
      );
    }
    if (channels.length > MOST_CHANNELS) {
      const message = `This clock has published on over ${MOST_CHANNELS} channels, which is too many for a link. Give each write a fork`;
      throw new BloomClockError('TOO_LARGE', message);
    }
    // A link that this clock made lists its own messages, which need not have been merged.
    if (previous.length > 0 && previous.map(encodeText).join() !== this.#lastLink)
      this.#checkMerged(previous);
    const ours = channels.map(({ latest, hasDropped }) => ({
      entries: latest.flatMap(entriesOfMessage),
      isIncomplete: hasDropped,
    }));
    const parts = packed([...previous.map((each) => this.#notReplaced(each)), ...ours], shape);
    const texts = parts.map(({ entries, isIncomplete }) =>
      encodeText(linkOf(entries, isIncomplete ? INCOMPLETE : 0, shape)),
    );
    return (this.#lastLink = texts.join());
  }

  #checkMerged(previous: readonly Row[]): void {
    const messages = this.#channels.flatMap(({ latest }) => latest);
    for (const header of new Set(messages.flatMap(({ header, earliest }) => [header, earliest]))) {
      // The message's own stamp is the header's first value, without its MAC.
      const stamp = rowOf(header.split(/[.,]/, 1)[0], scratch);
      if (previous.every((part) => !(orderOf(part, stamp) & ABOVE))) continue;
      throw outOfRange(
        "This clock published without having merged previous, so its message does not wait for the row's last. Give each write a fork, and merge the link before you publish",
      );
    }
  }

  /** What a stamp of the previous link lists on the channels that this clock has not published on. */
  #notReplaced(part: Row): Part {
    const messages = this.#channels.flatMap(({ hash }) => messagesIn(part, hash));
    const replaced = new Set(messages.flatMap(entriesOfMessage).map(({ print }) => print));
    const entries = entriesOf(part).filter(({ print }) => !replaced.has(print));
    return { entries, isIncomplete: horizonOf(part) > 0 };
  }
}

/** Joins the parts that fit in one stamp. An incomplete part stays alone, so that its doubt ends with it. */
function packed(parts: readonly Part[], { recent }: Shape): Part[] {
  const all: Part[] = [];
  let open: Part | undefined;
  for (const part of parts.filter(({ entries }) => entries.length > 0)) {
    if (part.isIncomplete) all.push(part);
    else if (open && open.entries.length + part.entries.length <= recent)
      open.entries.push(...part.entries);
    else all.push((open = part));
  }
  return all;
}

function checkLink(given: unknown, shape: Shape): Row[] {
  if (given === undefined)
    throw invalidType("link needs the row's previous link, or null for a new row");
  return (isSeveral(given) ? partsOf(given) : [given]).map((part) => {
    const row = rowOf(part, scratch);
    checkCompatible(shape, row.shape);
    if (isLink(row)) return keepRow(row);
    throw invalidType(
      'previous is a whole stamp, and not a link. Keep links in a column of their own, and pass null the first time',
    );
  });
}
