import { fork } from 'node:child_process';
import { once } from 'node:events';

import { defaultTextMapGetter, defaultTextMapSetter, diag, ROOT_CONTEXT } from '@opentelemetry/api';
import { suppressTracing } from '@opentelemetry/core';
import { assess, BloomClock, Stamp } from 'bloom-clock';
import { BloomClockPropagator } from 'bloom-clock/opentelemetry';
import { expect, onTestFinished, test, vi } from 'vitest';

import { expectError, nodeJson, root } from '../helpers/support.js';

const SERVICE = 'test/programs/traced-service.js';

test('the real SDK carries a stamp between two processes, and survives a bad header', async () => {
  const server = fork(SERVICE, ['server'], { cwd: root, execArgv: [] });
  onTestFinished(() => server.kill());
  const [port] = await once(server, 'message');

  const { before, sent, received, handled, traced } = nodeJson([SERVICE, 'client', String(port)]);
  expect({ received, traced }).toEqual({ received: sent, traced: true });
  expect(assess(before, sent).distance).toBe(3);
  expect(assess(sent, handled)).toMatchObject({ order: 'before', distance: 3, confident: true });

  const response = await fetch(`http://127.0.0.1:${port}`, { headers: { 'bloom-clock': '!' } });
  expect(await response.json()).toEqual({
    handled: expect.any(String),
    errors: ['MALFORMED'],
    traced: false,
  });
});

test('it never throws, and reports through diag by default', () => {
  const warn = vi.spyOn(diag, 'warn');
  const clock = new BloomClock({ maxAdvance: 5 });
  const tooFar = String(Stamp.fromCounters(new Array(256).fill(6)));
  const throwing = { onError: () => JSON.parse('') };
  for (const propagator of [
    new BloomClockPropagator(clock),
    new BloomClockPropagator(clock, throwing),
  ]) {
    for (const value of [undefined, 'x', tooFar, String(Stamp.fromCounters([1]))]) {
      expect(propagator.extract(ROOT_CONTEXT, { 'bloom-clock': value }, defaultTextMapGetter)).toBe(
        ROOT_CONTEXT,
      );
    }
  }
  expect(warn.mock.calls.map(([text]) => /Malformed|maxAdvance|differ/.exec(text)?.[0])).toEqual([
    'Malformed',
    'maxAdvance',
    'differ',
  ]);
  expect(clock.now().sum).toBe(0);
  expectError(() => new BloomClockPropagator({}), TypeError, 'INVALID_TYPE', /clock/);
});

test('a failed tick is reported, and the SDK’s own traffic does not tick', () => {
  const clock = new BloomClock({ size: 1 });
  const errors = [];
  const propagator = new BloomClockPropagator(clock, { onError: ({ code }) => errors.push(code) });
  const carrier = {};
  propagator.inject(suppressTracing(ROOT_CONTEXT), carrier, defaultTextMapSetter);
  expect(clock.now().sum).toBe(0);
  clock.merge(Stamp.fromCounters([Number.MAX_SAFE_INTEGER]));
  propagator.inject(ROOT_CONTEXT, carrier, defaultTextMapSetter);
  expect({ carrier, errors, fields: propagator.fields() }).toEqual({
    carrier: {},
    errors: ['COUNTER_OVERFLOW'],
    fields: ['bloom-clock'],
  });
});
