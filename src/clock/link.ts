/** What a clock has published, and the work of `BloomClock.link`. docs/formats.md has the rules. */
import { kernels } from '../backend/engine.js';
import { ABOVE } from '../backend/kernels.js';
import type { Row, Shape } from '../backend/rows.js';
import { invalidType, outOfRange } from '../base/errors.js';
import { encodeText } from './codec/text.js';
import { withoutMac } from './headers/signing.js';
import { checkCompatible } from './shape.js';
import { rowOf } from './stamp.js';
import { scratch } from './storage/scratch.js';
import { keepRow } from './storage/slabs.js';
import { entriesOfMessage, type Labelled, listsMessage, messagesIn } from './table/labels.js';
import { linkOf } from './table/link-table.js';
import { entriesOf, orderOf } from './table/queries.js';

export interface Message extends Labelled {
  /** Text keeps no slab alive, and most clocks never read it again. */
  readonly header: string;
  /** The header of the earliest message that this one has replaced, or else its own. */
  earliest: string;
}

const kept = (stamp: unknown): Row => keepRow(rowOf(stamp, scratch));

export class Published {
  /** How many calls of `publish` have not ended. */
  running = 0;
  /** The messages that no later one on their channel has as a cause. There are never more than fill a link. */
  readonly #latest: Message[] = [];
  /** The time of the latest message for which that list had no room. */
  #horizon = 0;
  #lastLink: string | undefined = undefined;

  /** @param stamp The message's own. */
  add(message: Message, stamp: Row): void {
    const latest = this.#latest;
    for (let i = latest.length - 1; i >= 0; i--) {
      const old = latest[i];
      if (old.hash !== message.hash || old.time >= message.time || !listsMessage(stamp, old))
        continue;
      message.earliest = old.earliest;
      latest.splice(i, 1);
    }
    if (2 * latest.push(message) <= stamp.shape.recent) return;
    const oldest = latest.reduce((a, b) => (b.time < a.time ? b : a));
    latest.splice(latest.indexOf(oldest), 1);
    this.#horizon = Math.max(this.#horizon, oldest.time);
  }

  link(given: unknown, shape: Shape): string {
    const previous = given === null ? undefined : checkLink(given, shape);
    if (this.running > 0)
      throw invalidType('link was called while a publish is running. Await the publish first');
    if (this.#latest.length === 0) {
      throw invalidType(
        'link needs a clock that has published. If this write has no message, leave the link as it is',
      );
    }
    const inherited = previous ? this.#stillAwaited(previous) : [];
    const entries = [...inherited, ...this.#latest.flatMap(entriesOfMessage)];
    return (this.#lastLink = encodeText(linkOf(entries, this.#horizon, shape)));
  }

  /** The entries of `previous`, less those of the messages that one of ours has replaced. */
  #stillAwaited(previous: Row): ReturnType<typeof entriesOf> {
    // A link that this clock made lists its own messages, which need not have been merged.
    const isOurs = encodeText(previous) === this.#lastLink;
    const replaced = new Set<number>();
    for (const { hash, header, earliest } of this.#latest) {
      for (const stamp of [earliest, header].map((text) => kept(withoutMac(text)))) {
        if (!isOurs && orderOf(previous, stamp) & ABOVE) {
          throw outOfRange(
            "This clock published without having merged previous, so its message does not wait for the row's last. Give each write a fork, and merge the link before you publish",
          );
        }
        const causes = messagesIn(previous, hash).filter((each) => listsMessage(stamp, each));
        for (const { print } of causes.flatMap(entriesOfMessage)) replaced.add(print);
      }
    }
    return entriesOf(previous).filter(({ print }) => !replaced.has(print));
  }
}

function checkLink(given: unknown, shape: Shape): Row {
  if (given === undefined)
    throw invalidType("link needs the row's previous link, or null for a new row");
  const row = kept(given);
  checkCompatible(shape, row.shape);
  if (row.isEvent || row.origin > 0 || kernels.sum(row) > 0) {
    throw invalidType(
      'previous is a whole stamp, and not a link. Keep links in a column of their own, and pass null the first time',
    );
  }
  return row;
}
