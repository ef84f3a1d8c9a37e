// What release b047fbd added: tables, `send` and `receive`, signing, carriers and span input.
import { randomFrom } from '../helpers/arbitraries.js';
import { cli, digest, errorOf, keyed, library, seeded } from './build.js';

const { assess, BloomClock, extract, inject, Stamp, StampList } = library;
const SECRET = 'sixteen or möre bytes';

const judged = ({ order, distance, certain, falsePositiveBound, confident }) => [
  order,
  distance,
  certain,
  falsePositiveBound.toPrecision(10),
  confident,
];

function answers(nodes, options) {
  const random = randomFrom(11);
  let time = 1.79e12;
  const now = () => (time += random(3) / 2);
  const clocks = Array.from(
    { length: nodes },
    (_, i) => new BloomClock({ ...options, now, nodeId: `n${i}` }),
  );
  const stamps = [clocks[0].tick()];
  const any = () => stamps[Math.max(0, stamps.length - 1 - random(random(2) ? 8 : 300))];
  const other = () => clocks[random(nodes)];
  const wire = new Uint8Array(clocks[0].maxByteLength);
  const steps = {
    tick: (clock, i) => stamps[stamps.push(clock.tick(random(2) ? `é${i}` : undefined)) - 1],
    tickMany(clock) {
      const list = clock.tickMany(5);
      other().mergeMany(list);
      return [digest(list.toBytes()), [...list.compareAll(any())], list.at(3)];
    },
    merge: (clock) => [any(), any().toBytes(), String(any())].map((each) => clock.merge(each)),
    hop: (clock) => other().merge(wire.subarray(0, clock.tickInto(wire))),
    headers: (clock) =>
      [clock.send(), clock.send({ a: 'b' }), clock.send(new Map())].map((headers) => [
        headers instanceof Map ? [...headers] : headers,
        other().receive(headers),
        extract(headers),
      ]),
    compare: () => [any().compare(any()), any().merge(any()), Stamp.sortOrder(any(), any())],
    assess: () => judged(assess(any(), any())),
    verify(clock) {
      const { order, distance, certain, falsePositiveBound, closest } = clock.verify(any());
      // The release understated the bound of an answer that history made certain.
      return [order, distance, certain || falsePositiveBound.toPrecision(10), closest];
    },
    members: () => ['recent', 'time', 'horizon', 'byteLength'].map((name) => any()[name]),
    list: () => [...StampList.from(StampList.from(stamps.slice(-9)).toBytes())],
    save: (clock) => [digest(clock.save()), BloomClock.restore(clock.save()).now()],
  };
  return seeded(steps, clocks, random);
}

const CARRIERS = {
  bag: { accept: 'x', length: 5, list: ['a'] },
  options: { method: 'GET' },
  message: { value: 'v', headers: null },
  unknown: { data: { a: 1 }, attributes: { b: 'c' } },
  pairs: [['a', 'b']],
  flat: ['a', 'b'],
  entries: [{ key: 'a', value: 'b' }],
  oneHeaderEach: [{ a: 'b' }],
  lambda: { multiValueHeaders: {}, headers: {} },
  sqs: { MessageBody: 'v' },
  sns: { TopicArn: 't', Message: 'v' },
  attributes: { a: { DataType: 'String', StringValue: 'b' } },
};

function carried(name) {
  const stamp = new BloomClock({ size: 2, nodeId: 'a' }).tick();
  const carrier = structuredClone(CARRIERS[name]);
  inject(stamp, carrier);
  return [carrier, extract(carrier)];
}

function commands() {
  const random = randomFrom(5);
  const trace = Array.from({ length: 600 }, (_, id) =>
    JSON.stringify({ id, node: random(40), time: 1.7e9 + id, parents: id > 9 ? [id - 9] : [] }),
  ).join('\n');
  const run = (command, input) => cli(command.split(' '), input);
  const stamped = run('stamp - --size 8 --recent 6', trace);
  const [a, b] = [100, 109].map((line) => JSON.parse(stamped.split('\n')[line]).stamp);
  const spans = Array.from({ length: 200 }, (_, i) => ({
    traceId: 'a',
    id: `${i + 1}`,
    parentId: `${i - random(3)}`,
    kind: i % 2 ? 'SERVER' : 'CLIENT',
    timestamp: 1.7e15 + i * 1000,
    duration: 500,
    localEndpoint: { serviceName: `s${random(9)}` },
  }));
  const tune = 'tune - --json --sizes 16 --recent 4,8 --pairs 2000 --window 50 --certain 0.5';
  return {
    stamp: digest(stamped),
    compare: judged(JSON.parse(run(`compare ${a} ${b} --json`))),
    inspect: JSON.parse(run(`inspect ${a} --json`)),
    tune: JSON.parse(run(tune, trace)),
    spans: JSON.parse(run(tune, JSON.stringify(spans))),
  };
}

export function recordTables() {
  process.removeAllListeners('warning');
  const ahead = new BloomClock({ recent: 1, now: () => 9e12 / 2 }).tick();
  return {
    answers: [
      answers(6, { size: 1, recent: 8, history: 40 }),
      answers(90, { recent: 64, secret: SECRET }),
      answers(20, { size: 50, recent: 5, history: 300, maxDrift: 1e9, secret: [SECRET, SECRET] }),
    ],
    carriers: keyed(Object.keys(CARRIERS), carried),
    errors: [
      () => new BloomClock({ secret: 'short' }),
      () => new BloomClock({ secret: SECRET }).receive(new BloomClock().send()),
      () =>
        new BloomClock({ secret: SECRET, allowUnsigned: true }).receive(new BloomClock().send()),
      () => new BloomClock({ recent: 1, maxDrift: 9 }).merge(ahead),
      () => new BloomClock({ recent: 2 }).merge(ahead),
      () => new BloomClock().send(undefined),
      () => new BloomClock().send({ Records: [{ eventSource: 'aws:sqs' }] }),
      () => new BloomClock().tickInto(new Uint8Array(1)),
    ].map(errorOf),
    commands: commands(),
  };
}
