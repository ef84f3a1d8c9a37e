// The rule for giving a cause up, which needs no timer.
import { expect, test } from 'vitest';

import { missed, nextStep, told, UNSEEN } from '../../src/gate/room/deadline.js';

const TALKING = { wait: 1000, replyMs: 200 };
const ALONE = { wait: 1000, replyMs: 0 };
const AWAY = { until: -Infinity, givenUpTo: 0, isAwaited: true, isStoreLost: false };
const absent = missed(UNSEEN, 0, { at: 0, arrivals: 1 });

/** Takes each step at once, for one waiter and a cause that is never found. `news` has an entry for some times. */
function stepsOf(deadline, rules, { until = -Infinity, news = {}, lookupMs = 0 } = {}) {
  const steps = [];
  for (let now = 0; now < Infinity && steps.length < 20;) {
    const step = nextStep(deadline, { ...AWAY, until }, rules, now);
    if (step.do === 'sleep') {
      const next = Math.min(step.until, ...Object.keys(news).filter((at) => at > now));
      if (news[(now = next)]) deadline = told(deadline, news[now], rules, now);
      continue;
    }
    steps.push(`${step.do} ${now}`);
    if (step.do === 'give up') break;
    if (step.do === 'look')
      deadline = missed(deadline, now, { at: (now += lookupMs), arrivals: 1 });
    else
      deadline = { ...deadline, asked: { at: now, arrivals: 1 }, isAskedTwice: step.isSecondTry };
  }
  return steps.join(', ');
}

test.each([
  ['alone', absent, ALONE, {}, 'look 1000, give up 1000'],
  [
    'in a group',
    absent,
    TALKING,
    {},
    'ask 250, ask 500, ask 750, ask 1000, look 1200, give up 1200',
  ],
  ['with wait: 0', absent, { wait: 0, replyMs: 0 }, { until: Infinity }, 'give up 0'],
  ['with no deadline', absent, { ...TALKING, wait: Infinity }, {}, ''],
  ['while it waits in this gate', absent, TALKING, { until: Infinity }, ''],
  ['while its handler hangs here', absent, ALONE, { until: 1000 }, 'look 2000, give up 2000'],
  ['after a failure', absent, ALONE, { news: { 900: 'left' } }, 'look 1900, give up 1900'],
  [
    'once it is skipped',
    absent,
    TALKING,
    { news: { 100: 'skipped' } },
    'ask 100, look 300, give up 300',
  ],
  ['once it is a dead letter', absent, TALKING, { news: { 100: 'dead' } }, 'look 100, give up 100'],
  [
    'skipped, but replayed elsewhere',
    absent,
    TALKING,
    { news: { 100: 'skipped', 150: 'coming' } },
    'ask 100, ask 400, look 600, give up 600',
  ],
  [
    'when lookups begin late',
    told(absent, 'skipped', TALKING, 0),
    TALKING,
    { lookupMs: 500 },
    'ask 0, look 200, ask 700, look 900, give up 1400',
  ],
])('%s', (_, deadline, rules, setting, expected) => {
  expect(stepsOf(deadline, rules, setting)).toBe(expected);
});

test('a message that came after the last call or the lookup gets its own', () => {
  const done = { ...absent, asked: { at: 1000, arrivals: 2 }, looked: { at: 1200, arrivals: 3 } };
  const stepAfter = (givenUpTo, rules) => nextStep(done, { ...AWAY, givenUpTo }, rules, 1200);
  expect([stepAfter(0, TALKING), stepAfter(2, TALKING).do, stepAfter(3, ALONE).do]).toEqual([
    { do: 'give up', upTo: 2 },
    'ask',
    'look',
  ]);
});

test('a store that is lost ends the wait, unless the cause is in this gate', () => {
  const stepWith = (until) =>
    nextStep(UNSEEN, { ...AWAY, until, isStoreLost: true }, TALKING, 5).do;
  expect([-Infinity, Infinity].map(stepWith)).toEqual(['give up', 'sleep']);
});
