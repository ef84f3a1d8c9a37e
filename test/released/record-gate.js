// What release 50ecb92 added: publish, the gate and its stores.
import { randomFrom } from '../helpers/arbitraries.js';
import { digest, errorOf, keyed, library } from './build.js';

const { BloomClock, CausalityGate, memoryStore, redisStore } = library;
const channels = ['orders', 'charges'];

/** A message's id is random, so this keeps times, statuses and channels. */
async function arrivals(recent, remember, since) {
  const random = randomFrom(31);
  let wall = 1.79e12;
  const clock = new BloomClock({ recent, secret: 'sixteen or more bytes', now: () => wall });
  const messages = [{}];
  while (messages.length < 400) {
    wall += 1 + random(3);
    const request = clock.fork();
    if (random(4)) request.receive(messages.at(-1 - random(Math.min(9, messages.length))));
    messages.push(request.publish([...channels, 'unread'][random(3)], (send) => send()));
  }
  messages.push({ 'bloom-clock': 'forged' });
  const store = memoryStore({ remember });
  const gates = [store, { add: store.add, find: store.find }].map(
    (each) => new CausalityGate(clock, { channels, store: each, wait: 0, since }),
  );
  const seen = [];
  const summary = ({ status, mark, missing, error, fork }) => [
    [status, mark?.channel, mark?.time, error?.code, fork.now().time],
    missing.map(({ channel, time }) => [channel, time]),
  ];
  while (messages.length > 0) {
    const [message] = messages.splice(random(Math.min(6, messages.length)), 1);
    seen.push(await gates[random(2)].handle(message, summary));
  }
  return [digest(JSON.stringify(seen)), ...gates.map(({ counts, waiting }) => [counts, waiting])];
}

async function holding() {
  const clock = new BloomClock({ recent: 8 });
  const request = clock.fork();
  const [order, charge] = channels.map((channel) => request.publish(channel, (send) => send()));
  const gate = new CausalityGate(clock, { channels, store: memoryStore(), wait: Infinity });
  const [controller, seen] = [new AbortController(), []];
  const note = ({ mark, status }) => seen.push(`${mark.channel} ${status}`);
  const aborted = gate.handle(charge, note, { signal: controller.signal }).catch((why) => why);
  const held = gate.handle(charge, note);
  seen.push(gate.waiting);
  controller.abort('given back');
  return [await aborted, await gate.handle(order, note), await held, seen];
}

/** A client needs only these three methods, so a program may pass one of its own. */
async function commands() {
  const sent = [];
  const client = {
    zadd: async (...args) => sent.push(['zadd', ...args].map(String)),
    zmscore: async (key, ...members) => members.flat().map((_, i) => (i ? null : '2048')),
    eval: async (_, ...args) => sent.push(['eval', ...args].map(String)),
  };
  const store = redisStore(client, { group: 'a:b', remember: 5 });
  const marks = [2, 3].map((time) => ({ channel: 'orders', id: 7, time }));
  await store.add(marks);
  return [sent, await store.find(marks)];
}

export async function recordGate() {
  const clock = new BloomClock({ recent: 2 });
  const options = { channels, store: memoryStore(), wait: 0 };
  return {
    arrivals: [await arrivals(64, 1000, 0), await arrivals(6, 3, 1.79e12 + 99)],
    holding: await holding(),
    commands: await commands(),
    statuses: keyed(Object.keys(new CausalityGate(clock, options).counts)),
    errors: [
      () => new BloomClock().publish('orders', () => {}),
      () => clock.publish('', () => {}),
      () => clock.publish('orders', (send) => send)(),
      () => new CausalityGate(clock, { ...options, wait: -1 }),
      () => new CausalityGate(clock, { ...options, store: {} }),
      () => memoryStore({ remember: 0 }),
      () => redisStore({}, { group: 'a' }),
    ].map(errorOf),
  };
}
