import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';

import {
  context,
  defaultTextMapGetter,
  defaultTextMapSetter,
  diag,
  ROOT_CONTEXT,
} from '@opentelemetry/api';
import { suppressTracing } from '@opentelemetry/core';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { assess, BloomClock, CausalityGate, memoryStore, Stamp } from 'bloom-clock';
import { BloomClockPropagator, receivedStamp, requestClock } from 'bloom-clock/opentelemetry';
import { expect, onTestFinished, test, vi } from 'vitest';

import { expectError, nodeJson, root, systemClockAt } from '../helpers/support.js';

const SERVICE = 'test/programs/traced-service.js';

test('the real SDK carries a stamp and baggage between two processes, and keeps a forged stamp out', async () => {
  const server = fork(SERVICE, ['server'], { cwd: root, execArgv: [] });
  onTestFinished(() => server.kill());
  const [port] = await once(server, 'message');

  const { before, sent, received, handled, traced, baggage } = nodeJson([
    SERVICE,
    'client',
    String(port),
  ]);
  expect({ received, traced, baggage }).toEqual({ received: sent, traced: true, baggage: 'seven' });
  expect(assess(before, sent).distance).toBe(3);
  expect(assess(sent, handled)).toMatchObject({ order: 'before', distance: 3, confident: true });

  const forged = String(Stamp.fromCounters(Array(256).fill(Number.MAX_SAFE_INTEGER)));
  const response = await fetch(`http://127.0.0.1:${port}`, { headers: { 'bloom-clock': forged } });
  expect(await response.json()).toEqual({
    handled: expect.any(String),
    errors: ['UNAUTHENTICATED'],
    traced: false,
  });
});

test('with fork, requests that overlap are ordered within themselves and never with each other', async () => {
  const OVERLAP = 12;
  const start = async (...args) => {
    const child = fork('test/programs/forked-service.js', args.map(String), {
      cwd: root,
      execArgv: [],
    });
    onTestFinished(() => child.kill());
    return (await once(child, 'message'))[0];
  };
  const port = await start(OVERLAP, await start(OVERLAP));
  const clock = new BloomClock({ recent: 64, secret: 'sixteen or more bytes' });
  // A third of the requests have a stamp, a third have none, and a third have one that is refused.
  const flow = async (_, i) => {
    const headers = [clock.fork().send(), {}, { 'bloom-clock': 'forged' }][i % 3];
    const stamps = await (await fetch(`http://127.0.0.1:${port}`, { headers })).json();
    return i % 3 === 0 ? [clock.extract(headers), ...stamps] : stamps;
  };
  // The second round uses the connections of the first.
  const round = () => Promise.all(Array.from({ length: OVERLAP }, flow));
  const flows = [...(await round()), ...(await round())];
  const events = flows.flatMap((stamps, id) => stamps.map((stamp, step) => ({ id, step, stamp })));
  expect(events).toHaveLength(2 * (4 * OVERLAP + OVERLAP / 3));
  for (const [i, a] of events.entries()) {
    for (const b of events.slice(i + 1)) {
      const { order, certain } = assess(a.stamp, b.stamp);
      expect([order, certain]).toEqual([a.id === b.id ? 'before' : 'concurrent', true]);
    }
  }
});

test('with fork, one long-lived fork sends outside requests, and the clock never changes', () => {
  const clock = new BloomClock({ recent: 8 });
  const propagator = new BloomClockPropagator(clock, { shouldSend: () => true, fork: true });
  const send = (from, carrier = {}) => (
    propagator.inject(from, carrier, defaultTextMapSetter),
    carrier
  );
  const [first, second] = [send(ROOT_CONTEXT), send(ROOT_CONTEXT)];
  const request = propagator.extract(ROOT_CONTEXT, first, defaultTextMapGetter);
  const inner = propagator.extract(request, {}, defaultTextMapGetter);
  const orderOf = (a, b) => clock.extract(a).compare(clock.extract(b));
  expect([second, send(request), send(inner)].map((each) => orderOf(first, each))).toEqual([
    'before',
    'before',
    'concurrent',
  ]);
  expect([clock.now().sum, requestClock(ROOT_CONTEXT), receivedStamp(inner)]).toEqual([
    0,
    undefined,
    undefined,
  ]);
  const plain = new BloomClockPropagator(clock, { shouldSend: () => true }).extract(
    ROOT_CONTEXT,
    first,
    defaultTextMapGetter,
  );
  expect(requestClock(plain)).toBeUndefined();
  expectError(
    () => new BloomClockPropagator(clock, { shouldSend: () => true, fork: 1 }),
    TypeError,
    'INVALID_TYPE',
    /fork/,
  );
});

test('it never throws, and reports through diag by default', () => {
  const warn = vi.spyOn(diag, 'warn');
  const clock = new BloomClock({ maxAdvance: 5, recent: 0 });
  const tooFar = String(Stamp.fromCounters(new Array(256).fill(6)));
  const throwing = { shouldSend: () => true, onError: () => JSON.parse('') };
  for (const propagator of [
    new BloomClockPropagator(clock, { shouldSend: () => true }),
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
  expectError(
    () => new BloomClockPropagator(clock),
    TypeError,
    'INVALID_TYPE',
    /shouldSend.*third party/,
  );
});

test('a failed tick is reported, and the SDK’s own traffic does not tick', () => {
  systemClockAt();
  const clock = new BloomClock({ size: 1, recent: 0 });
  const errors = [];
  const propagator = new BloomClockPropagator(clock, {
    shouldSend: () => true,
    onError: ({ code }) => errors.push(code),
  });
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

test('receivedStamp is made on demand, from a copy of the header', () => {
  const sender = new BloomClock();
  const value = Buffer.from(sender.send()['bloom-clock']);
  const found = new BloomClockPropagator(new BloomClock(), { shouldSend: () => true }).extract(
    ROOT_CONTEXT,
    { 'bloom-clock': value },
    defaultTextMapGetter,
  );
  value.fill(0);
  expect(String(receivedStamp(found))).toBe(String(sender.now()));
  expect(receivedStamp(found)).toBe(receivedStamp(found));
});

test.each([
  ['at once', (send) => send()],
  ['later', (send) => setTimeout(1).then(send)],
])('an onError that sends %s does not recurse', async (when, schedule) => {
  systemClockAt();
  // Only a context manager can follow the handler's later work.
  if (when === 'later') new NodeTracerProvider().register();
  const clock = new BloomClock({ size: 1, recent: 0 });
  clock.merge(Stamp.fromCounters([Number.MAX_SAFE_INTEGER]));
  const onError = vi.fn(() => schedule(send));
  const propagator = new BloomClockPropagator(clock, { shouldSend: () => true, onError });
  const send = () => propagator.inject(context.active(), {}, defaultTextMapSetter);
  send();
  send();
  await setTimeout(50);
  expect(onError).toHaveBeenCalledTimes(2);
});

test('shouldSend keeps stamps from third parties, through the real instrumentation', () => {
  const program = `const { context, createContextKey } = require('@opentelemetry/api');
    const { BloomClockPropagator } = require('bloom-clock/opentelemetry');
    const clock = new (require('bloom-clock').BloomClock)();
    const OUTSIDE = createContextKey('outside');
    const propagator = new BloomClockPropagator(clock, { shouldSend: (each) => !each.getValue(OUTSIDE) });
    new (require('@opentelemetry/sdk-trace-node').NodeTracerProvider)().register({ propagator });
    new (require('@opentelemetry/instrumentation-http').HttpInstrumentation)().enable();
    const http = require('node:http');
    const server = http.createServer((request, response) => response.end(request.headers['bloom-clock']));
    const call = () => new Promise((resolve) => http.get({ host: '127.0.0.1', port: server.address().port, agent: false },
      async (response) => resolve((await response.toArray()).join(''))));
    server.listen(0, '127.0.0.1', async () => {
      const seen = [await context.with(context.active().setValue(OUTSIDE, true), call), clock.now().sum, await call()];
      console.log(JSON.stringify(seen));
      server.close();
    });`;
  const [outside, sum, inside] = nodeJson(['-e', program]);
  expect([outside, sum, Stamp.from(inside).sum]).toEqual(['', 0, 3]);
});

test.each([() => undefined, () => JSON.parse('')])(
  'a faulty shouldSend is reported (%#)',
  (shouldSend) => {
    const [onError, carrier] = [vi.fn(), {}];
    new BloomClockPropagator(new BloomClock(), { shouldSend, onError }).inject(
      ROOT_CONTEXT,
      carrier,
      defaultTextMapSetter,
    );
    expect([carrier, onError.mock.calls.length]).toEqual([{}, 1]);
  },
);

test('inject keeps a valid header that its clock has not merged, and replaces any other', () => {
  const options = { recent: 4, secret: 'sixteen or more bytes' };
  const clock = new BloomClock(options);
  const propagator = new BloomClockPropagator(clock, { shouldSend: () => true, fork: true });
  const received = clock.fork().send();
  const context = propagator.extract(ROOT_CONTEXT, received, defaultTextMapGetter);
  const request = requestClock(context);
  const isKept = (carrier, setter = defaultTextMapSetter) => {
    const before = structuredClone(carrier);
    propagator.inject(context, carrier, setter);
    return isDeepStrictEqual(before, carrier);
  };
  const onMap = { set: (map, name, value) => map.set(name, value) };
  expect({
    outbox: isKept(clock.fork().send()),
    ofFork: isKept(request.fork().send()),
    published: request.publish('orders', (send) => isKept(send())),
    asBytes: isKept({
      'Bloom-Clock': new Uint8Array(Buffer.from(clock.fork().send()['bloom-clock'])),
    }),
    inMap: isKept(clock.fork().send(new Map()), onMap),
    otherSettings: isKept(new BloomClock({ ...options, recent: 5 }).send()),
  }).toSatisfy((all) => Object.values(all).every(Boolean));
  expect(
    [{ ...received }, request.send(), { 'bloom-clock': 'forged' }].map((each) => isKept(each)),
  ).toEqual([false, false, false]);

  // Once the table is full, the counters cover an old stranger, which is still not merged.
  const stranger = new BloomClock({ ...options, now: () => 1 }).send();
  for (let i = 0; i < 9; i++) request.merge(clock.fork().tick());
  request.tickMany(Array.from({ length: 3000 }, (_, i) => `${i}`));
  expect(request.verify(clock.extract(stranger)).order).toBe('before');
  expect([isKept(stranger), isKept({ ...received })]).toEqual([true, false]);
});

test('it reports a thrown value that has no text', () => {
  const onError = vi.fn();
  const get = () => {
    throw Object.create(null);
  };
  new BloomClockPropagator(new BloomClock(), { shouldSend: () => true, onError }).extract(
    ROOT_CONTEXT,
    {},
    { get },
  );
  expect(onError.mock.calls).toEqual([[expect.any(Error)]]);
});

test.each([
  ['sixteen or more bytes', 'ready'],
  ['another key of sixteen bytes', 'open'],
])('after a stamp that is signed with %j, a request’s message is %s', async (secret, status) => {
  const clock = new BloomClock({ secret: 'sixteen or more bytes' });
  const options = { fork: true, shouldSend: () => true, onError() {} };
  const headers = new BloomClock({ secret }).send();
  const active = new BloomClockPropagator(clock, options).extract(
    ROOT_CONTEXT,
    headers,
    defaultTextMapGetter,
  );
  const gate = new CausalityGate(clock, { channels: ['a'], store: memoryStore(), wait: 0 });
  const message = requestClock(active).publish('a', (send) => send());
  expect(await gate.handle(message, (arrival) => arrival.status)).toBe(status);
});
