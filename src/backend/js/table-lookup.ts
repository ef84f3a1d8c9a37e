/** What one table says about another. */
import { ABOVE, BELOW, CONCURRENT, FIRST_CONFIRMED, SECOND_CONFIRMED } from '../kernels.js';
import type { Row, Run, Shape } from '../rows.js';
import {
  AUTHOR,
  COUNT,
  headAt,
  headOf,
  HORIZON,
  LATEST,
  PRINTS,
  rankOf,
  readTime,
  timesAt,
  wordsOf,
} from '../table-layout.js';
import { orders } from '../workspace.js';

const enum Answer {
  No,
  Open,
  Yes,
}

/** A table to look in. */
interface Known {
  readonly words: Uint32Array;
  readonly head: number;
  readonly isEvent: boolean;
}

function tableOf(row: Row): Known {
  return { words: wordsOf(row.region), head: headOf(row), isEvent: row.isEvent };
}

function tableIn({ page, first }: Run, index: number, { size }: Shape): Known {
  const words = wordsOf(page.region);
  const head = headAt(page.offsetOf(first + index), size);
  return {
    words,
    head,
    isEvent: page.events[first + index] === 1,
  };
}

/** Whether the event of `print` at `time` is in the past of `b`, given its rank there. */
function answerAt(b: Known, recent: number, rank: number, print: number, time: number): Answer {
  const { words, head } = b;
  if (rank === words[head + COUNT] || words[head + PRINTS + rank] !== print) {
    return time > readTime(words, head + HORIZON) ? Answer.No : Answer.Open;
  }
  return readTime(words, timesAt(head, recent) + 2 * rank) >= time ? Answer.Yes : Answer.No;
}

/** Whether `a` is in the past of `b`. */
function ask(a: Known, b: Known, recent: number): Answer {
  const { words, head } = a;
  if (a.isEvent) {
    const author = words[head + AUTHOR];
    const time = readTime(words, head + LATEST);
    return answerAt(b, recent, rankOf(b.words, b.head, author), author, time);
  }
  const horizon = readTime(words, head + HORIZON);
  if (horizon > readTime(b.words, b.head + HORIZON)) return Answer.No;
  let all = horizon === 0 ? Answer.Yes : Answer.Open;
  const times = timesAt(head, recent);
  const theirs = b.words[b.head + COUNT];
  for (let i = 0, rank = 0; i < words[head + COUNT] && all !== Answer.No; i++) {
    const print = words[head + PRINTS + i];
    while (rank < theirs && b.words[b.head + PRINTS + rank] < print) rank++;
    const answer = answerAt(b, recent, rank, print, readTime(words, times + 2 * i));
    if (answer < all) all = answer;
  }
  return all;
}

function judge(order: number, a: Known, b: Known, recent: number): number {
  if (!(order & ABOVE)) {
    const answer = ask(a, b, recent);
    order |= answer === Answer.No ? ABOVE : answer === Answer.Yes ? FIRST_CONFIRMED : 0;
  }
  if (!(order & BELOW)) {
    const answer = ask(b, a, recent);
    order |= answer === Answer.No ? BELOW : answer === Answer.Yes ? SECOND_CONFIRMED : 0;
  }
  return order;
}

/** Takes the order of two rows' counters, and adds what their tables deny and confirm. */
export function judgeTables(order: number, a: Row, b: Row): number {
  const { recent } = a.shape;
  return recent === 0 || order === CONCURRENT
    ? order
    : judge(order, tableOf(a), tableOf(b), recent);
}

/**
 * As `judgeTables`, for the `orders` of a run's entries to `row`. It leaves out the bits for what
 * is confirmed.
 */
export function judgeTableRun(run: Run, row: Row): void {
  const { shape } = row;
  const table = tableOf(row);
  for (let i = 0; i < run.count; i++) {
    if (orders[i] === CONCURRENT) continue;
    orders[i] = judge(orders[i], tableIn(run, i, shape), table, shape.recent) & CONCURRENT;
  }
}

export function findWitness(run: Run, row: Row): number {
  const { shape } = row;
  const table = tableOf(row);
  let i = 0;
  while (i < run.count && ask(table, tableIn(run, i, shape), shape.recent) !== Answer.Yes) i++;
  return i;
}
