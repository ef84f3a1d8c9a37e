// Logs of processes that have a clock for each request.
import { BloomClock } from 'bloom-clock';
import { expect, test } from 'vitest';

import { randomFrom } from '../../helpers/arbitraries.js';
import { logs, writeFiles } from '../../helpers/logs.js';
import { LONG } from '../../helpers/support.js';

/** Requests that overlap, each through a shop and then a mailer, whose wall clock is behind. */
function requestLogs(requests, options, field = 'bloomStamp', idOf = () => undefined) {
  let wall = 1.79e12;
  const files = { shop: [], mail: [] };
  const [shop, mail] = Object.keys(files).map((name, i) => {
    const clock = new BloomClock({ ...options, now: () => wall - 900 * i });
    const log = (own, msg) =>
      files[name].push(
        JSON.stringify({ pid: 7 + i, hostname: 'h', name, [field]: own.tick(), msg }),
      );
    return { clock, log };
  });
  const [random, waiting] = [randomFrom(3), []];
  for (let n = 0; n < requests; n++, wall += random(2)) {
    const request = shop.clock.fork({ nodeId: idOf('shop', n) });
    shop.log(request, `order <${n}>`);
    waiting.push(() => {
      shop.log(request, `paid <${n}>`);
      const job = mail.clock.fork({ nodeId: idOf('mail', n) });
      job.receive(request.send());
      mail.log(job, `sent <${n}>`);
    });
    if (waiting.length > 8) waiting.splice(random(8), 1)[0]();
  }
  for (const finish of waiting) finish();
  return files;
}

/** Two ids with one fingerprint, by the birthday search. */
function idsWithOnePrint() {
  const clock = new BloomClock({ size: 1, recent: 1, now: () => 1 });
  const random = randomFrom(1);
  for (const seen = new Map(); ;) {
    const nodeId = `${random(2 ** 30)}-${random(2 ** 30)}`;
    const stamp = String(clock.fork({ nodeId }).tick());
    if (seen.has(stamp)) return [seen.get(stamp), nodeId];
    seen.set(stamp, nodeId);
  }
}

test.each(['bloomStamp', 'stamp'])(
  'a past is one request’s lines, with no warning (%s)',
  (field) => {
    const files = writeFiles(requestLogs(500, { recent: 64 }, field));
    const { lines, stderr } = logs([...files, '--past-of', 'sent <300>', '--pretty']);
    expect(lines.map((line) => line.slice(25))).toEqual([
      'shop  order <300>',
      'shop  paid <300>',
      'mail  sent <300>',
    ]);
    expect(stderr).toMatch(/^[^\n]*2 lines certainly came before it; 0 left open\n$/);
    const names = logs([...files, '--pretty']).lines.map((line) => line.split(/ {2,}/).at(-2));
    expect(new Set(names)).toEqual(new Set(['shop', 'mail']));
  },
);

test('a crash among forks follows its process’s last line', () => {
  const files = requestLogs(20, { recent: 64 });
  const last = JSON.parse(files.shop.at(-1)).msg;
  files.shop.push('TypeError: no cart');
  const { lines, stderr } = logs([...writeFiles(files), '--past-of', 'TypeError']);
  expect(lines.at(-2)).toContain(last);
  expect(stderr).toMatch(/0 lines certainly came before it; 2 assumed/);
});

test('the counters tell apart two forks that share a fingerprint', LONG, () => {
  const [first, second] = idsWithOnePrint();
  const idOf = (name, n) => ({ 'shop 5': first, 'mail 40': second })[`${name} ${n}`];
  const pastAt = (options) =>
    logs([...writeFiles(requestLogs(50, options, 'bloomStamp', idOf)), '--past-of', 'sent <40>']);
  expect(pastAt({ recent: 64 })).toMatchObject({
    events: [40, 40, 40],
    stderr: expect.not.stringContaining('warning'),
  });
  expect(pastAt({ size: 1, recent: 16 }).events).toContain(5);
});

test('too many ids for the size get a warning', LONG, () => {
  const warning = (options) =>
    logs([...writeFiles(requestLogs(6000, options)), '--last', '0']).stderr;
  expect(warning({ size: 1, recent: 16 })).toMatch(
    /1[12],\d+ ids are too many for size 1.*recent: 64/,
  );
  expect(warning({ recent: 64 })).not.toContain('warning');
});

test('a shared fingerprint is not certain where a busy row has filled the counters', LONG, () => {
  const [first, second] = idsWithOnePrint();
  let wall = 1.79e12;
  const clock = new BloomClock({ recent: 64, now: () => wall });
  const line = (own, msg) => JSON.stringify({ pid: 7, bloomStamp: own.tick(), msg });
  const lines = [line(clock.fork({ nodeId: first }), 'stranger')];
  let row;
  for (let n = 0; n < 12_000; n++, wall++) {
    const request = clock.fork({ nodeId: n === 11_999 ? second : `request ${n}` });
    if (row) request.merge(row);
    lines.push(line(request, `update <${n}>`));
    row = request.now();
  }
  const { stdout, stderr, events } = logs(['-', '--past-of', 'update <11999>'], lines);
  expect(stdout).not.toContain('stranger');
  expect(events).toHaveLength(12_000);
  expect(stderr).toMatch(/too many for size 256.*A busy row/);
  expect(stderr).not.toContain('recent: 64');
});

test('a stamp on another process’s line is still noticed among forks', () => {
  const files = requestLogs(50, { recent: 64 }, 'stamp');
  const { stamp } = JSON.parse(files.shop[9]);
  files.mail[20] = JSON.stringify({ ...JSON.parse(files.mail[20]), stamp });
  expect(logs(writeFiles(files)).stderr).toMatch(/1 line with what seems.*mail: line 21\)/);
});
