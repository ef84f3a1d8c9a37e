/** The jobs that users do, each on both backends and beside what they would use otherwise. */
import { serverRates } from './http.js';
import { type Contender, paired } from './measure.js';
import { hasRedis, withRedis } from './redis.js';
import { figure, goalOf, type Outcome } from './suites.js';

type Work = Omit<Contender, 'backend'>;

interface Times {
  readonly native: number;
  readonly js: number;
  readonly peer: number;
}

interface Job {
  readonly job: string;
  readonly peer: string;
  /** The peer's time divided by the native time should be at least this. */
  readonly target?: number;
  /** The ns for one item, or why they cannot be measured here. */
  readonly measure: (rounds: number) => Promise<Times | string>;
}

const work = (name: string, n = 256): Work => ({ name, n, recent: 64 });

async function timesOf(ours: Work, theirs: Work, rounds: number): Promise<Times> {
  const contenders = [
    { ...ours, backend: 'native' },
    { ...theirs, backend: 'native' },
    { ...ours, backend: 'js' },
  ];
  const [native, peer, js] = await paired(contenders, rounds);
  return { native, js, peer };
}

const beside =
  (ours: Work, theirs: Work): Job['measure'] =>
  (rounds) =>
    timesOf(ours, theirs, rounds);

const onRedis =
  (ours: Work, theirs: Work): Job['measure'] =>
  async (rounds) => {
    if (!hasRedis()) return 'not run: it needs redis-server';
    return withRedis((env) => timesOf({ ...ours, env }, { ...theirs, env }, rounds));
  };

async function server(rounds: number): Promise<Times> {
  const [native, peer, js] = await serverRates(
    [{ header: 'fork' }, { header: 'traceparent' }, { header: 'fork', backend: 'js' }],
    3 * rounds,
  );
  return { native: 1e9 / native, js: 1e9 / js, peer: 1e9 / peer };
}

const PARENT_IDS = 'parent ids, with an EXISTS and a SET for each';

const JOBS: readonly Job[] = [
  {
    job: 'fork, receive and send',
    peer: 'the same hop for traceparent',
    target: 1,
    measure: beside(work('flow'), work('traceparent')),
  },
  {
    job: 'a node:http server that does that',
    peer: 'one that does it for traceparent',
    target: 1,
    measure: server,
  },
  {
    job: 'fork, receive and publish',
    peer: 'the same hop with send',
    target: 1 / 1.25,
    measure: beside(work('published flow'), work('flow')),
  },
  {
    job: 'handle on Redis, 64 at once',
    peer: PARENT_IDS,
    target: 0.8,
    measure: onRedis(work('handle on Redis', 64), work('parent ids', 64)),
  },
  {
    job: 'handle on Redis, 64 at once, with a subscriber',
    peer: PARENT_IDS,
    target: 0.8,
    measure: onRedis(work('handle with texts', 64), work('parent ids', 64)),
  },
  {
    job: 'handle on Redis, 64 at once, with a subscriber',
    peer: "the same, with no EXISTS for a flow's first",
    measure: onRedis(work('handle with texts', 64), work('lean parent ids', 64)),
  },
  {
    job: 'handle on Redis, one at a time',
    peer: PARENT_IDS,
    target: 0.6,
    measure: onRedis(work('handle on Redis', 1), work('parent ids', 1)),
  },
  {
    job: "one row's chain, spread over three gates",
    peer: 'the same chain, awaited in turn on one gate',
    target: 0.5,
    measure: onRedis(work('a chain', 3), work('a chain', 1)),
  },
  {
    job: 'handle in memory, after 30 causes',
    peer: 'fork and receive in an async function',
    target: 1 / 4,
    measure: beside(work('handle after 30 causes', 1), work('fork and receive after 30 causes', 1)),
  },
  {
    job: 'handle in memory',
    peer: 'fork and receive in an async function',
    target: 1 / 3,
    measure: beside(work('handle in memory', 1), work('fork and receive', 1)),
  },
  {
    job: 'observe, remember 200,000',
    peer: 'extract',
    target: 1 / 1.8,
    // A turn is long, so that it has all that a monitor does only now and then.
    measure: (rounds) => timesOf(work('observe', 200_000), work('extract'), Math.ceil(rounds / 6)),
  },
  {
    job: 'a hop among 1,000 process clocks',
    peer: 'a vector clock on typed arrays',
    target: 1.3,
    measure: beside(work('hop', 1000), work('typed-array hop', 1000)),
  },
  {
    job: 'compareAll of 1,000 stamps',
    peer: 'a JavaScript loop over typed arrays',
    measure: beside(work('compareAll'), work('JS loop')),
  },
  {
    job: 'a write to a stored record',
    peer: 'a JSON version vector of 64 UUIDs',
    target: 1.5,
    measure: beside(work('record write', 64), work('JSON version vector', 64)),
  },
];

export async function jobs(
  rounds: number,
  wanted: (name: string) => boolean,
): Promise<Outcome<object>> {
  const data = [];
  const rows = [['Job', 'Native, ns', 'JavaScript, ns', 'Peer', 'Peer, ns', 'Speed', 'Target']];
  for (const { job, peer, target, measure } of JOBS.filter(({ job }) => wanted(job))) {
    const ns = await measure(rounds);
    data.push({ job, peer, target, ns });
    if (typeof ns === 'string') {
      rows.push([job, '', '', ns, '', '', '']);
      continue;
    }
    const speed = ns.peer / ns.native;
    const goal = target === undefined ? '' : goalOf(target, speed < target);
    const [native, js, theirs] = [ns.native, ns.js, ns.peer].map(figure);
    rows.push([job, native, js, peer, theirs, `${figure(speed)}×`, goal]);
  }
  return { data, rows };
}
