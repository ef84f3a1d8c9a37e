import { expect, test } from 'vitest';

import { nodeJson } from '../helpers/support.js';

function warningsOf(body) {
  const program = `const { BloomClock, extract } = require('bloom-clock');
    const [clock, seen] = [new BloomClock(), []];
    process.on('warning', ({ code, message }) => seen.push(code + ' ' + message));
    process.on('exit', () => console.log(JSON.stringify(seen)));
    ${body}`;
  return nodeJson(['--no-warnings', '-e', program]);
}

test('an unrecognised carrier works as before, with one warning for each shape', () => {
  const seen = warningsOf(`for (let i = 0; i < 3; i++) {
    if (String(extract(clock.send({ data: Buffer.of(i) }))) !== String(clock.now())) throw new Error();
    clock.receive({ '\\x1b[2J': {} });
    clock.receive(clock.send({ accept: 'x', length: i, list: ['a'], bytes: Buffer.of(1) }));
  }`);
  expect(seen).toEqual([
    expect.stringMatching(/^BLOOM_CLOCK_UNKNOWN_CARRIER .*"data".*\.\.\.clock\.send\(\)/),
    expect.stringMatching(/"\\u001b\[2J".*clock\.receive\(message\.attributes \?\? \{\}\)/),
  ]);
});

test('there is a limit, and the last warning says so', () => {
  const seen = warningsOf("for (let i = 0; i < 999; i++) clock.send({ ['field' + i]: {} });");
  expect([seen.length, seen.at(-1)]).toEqual([20, expect.stringMatching(/No further shapes/)]);
});

test('a setting that would be ignored gets one warning, and no error', () => {
  const seen = warningsOf(`for (let i = 0; i < 3; i++) {
    new BloomClock({ maxDrift: 1000 }).tick();
    new BloomClock({ strict: true, secret: process.env.NO_SUCH_VARIABLE }).send();
  }`);
  expect(seen).toEqual([
    expect.stringMatching(/^BLOOM_CLOCK_IGNORED_OPTION maxDrift .* without recent/),
    expect.stringMatching(/^BLOOM_CLOCK_IGNORED_OPTION secret is undefined/),
  ]);
  expect(
    warningsOf('BloomClock.restore(clock.save(), { strict: true, secret: undefined })'),
  ).toEqual([seen[1]]);
});

test('settings that are meant get none', () => {
  const body = `for (const options of [{ strict: true }, { secret: undefined }, { maxDrift: undefined }, { maxDrift: 9, recent: 1 }])
    BloomClock.restore(new BloomClock(options).save(), { strict: true });`;
  expect(warningsOf(body)).toEqual([]);
});
