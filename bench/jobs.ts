/** The jobs that users do, each on both backends and beside what they would use otherwise. */
import { serverRates } from './http.js';
import { type Contender, runScript, together } from './measure.js';
import { hasRedis, withRedis } from './redis.js';
import { figure, goalOf, type Outcome } from './suites.js';

type Work = Omit<Contender, 'backend'>;

interface Job {
  readonly job: string;
  readonly ours: Work;
  readonly peer: string;
  readonly theirs: Work;
  /** The peer's time divided by the native time should be at least this. */
  readonly target?: number;
}

/** Jobs that share some work are measured in one run, so that the work has one figure. */
interface Group {
  readonly jobs: readonly Job[];
  /** The ns for one item of each contender, or why they cannot be measured here. */
  readonly measure?: (all: Contender[], rounds: number) => Promise<number[] | string>;
}

const work = (name: string, n = 256): Work => ({ name, n, recent: 64 });

const alone = (job: Job, measure?: Group['measure']): Group => ({
  jobs: [job],
  ...(measure && { measure }),
});

const onRedis: Group['measure'] = async (all, rounds) => {
  if (!hasRedis()) return 'not run: it needs redis-server';
  return withRedis((env) =>
    together(
      all.map((each) => ({ ...each, env })),
      rounds,
    ),
  );
};

const asServers: Group['measure'] = async (all, rounds) => {
  const servers = all.map(({ name, backend }) => ({
    header: name as 'fork' | 'traceparent',
    backend,
  }));
  return (await serverRates(servers, 3 * rounds)).map((rate) => 1e9 / rate);
};

const PARENT_IDS = 'parent ids, with an EXISTS and a SET for each';
const WITHOUT_GATE = 'fork and receive in an async function';
const TALKING = {
  job: 'handle on Redis, 64 at once, with a subscriber',
  ours: work('handle with texts', 64),
};

const GROUPS: readonly Group[] = [
  alone({
    job: 'tickMany(ids).toBytes(), for each of 10,000',
    ours: work('stamp and encode'),
    peer: 'JSON.stringify(ids)',
    theirs: work('JSON.stringify'),
    target: 1 / 3,
  }),
  alone({
    job: 'mergeMany(StampList.from(bytes)), for each of 10,000',
    ours: work('decode and merge'),
    peer: 'JSON.parse of those ids',
    theirs: work('JSON.parse'),
    target: 1,
  }),
  alone({
    job: 'compareAll of a batch of 10,000',
    ours: work('compareAll of a batch'),
    peer: 'one compare',
    theirs: work('compare within a batch'),
    target: 1 / 250,
  }),
  {
    jobs: [
      {
        job: 'fork, receive and send',
        ours: work('flow'),
        peer: 'the same hop for traceparent',
        theirs: work('traceparent'),
        target: 2,
      },
      {
        job: 'fork, receive and publish',
        ours: work('published flow'),
        peer: 'the same hop with send',
        theirs: work('flow'),
        target: 1 / 1.25,
      },
    ],
  },
  alone(
    {
      job: 'a node:http server that forks',
      ours: work('fork'),
      peer: 'one that does it for traceparent',
      theirs: work('traceparent'),
      target: 1,
    },
    asServers,
  ),
  {
    measure: onRedis,
    jobs: [
      {
        job: 'handle on Redis, 64 at once',
        ours: work('handle on Redis', 64),
        peer: PARENT_IDS,
        theirs: work('parent ids', 64),
        target: 0.8,
      },
      { ...TALKING, peer: PARENT_IDS, theirs: work('parent ids', 64), target: 0.8 },
      {
        ...TALKING,
        peer: "the same, with no EXISTS for a flow's first",
        theirs: work('lean parent ids', 64),
      },
    ],
  },
  alone(
    {
      job: 'handle on Redis, one at a time',
      ours: work('handle on Redis', 1),
      peer: PARENT_IDS,
      theirs: work('parent ids', 1),
      target: 0.6,
    },
    onRedis,
  ),
  alone(
    {
      job: "one row's chain, spread over three gates",
      ours: work('a chain', 3),
      peer: 'the same chain, awaited in turn on one gate',
      theirs: work('a chain', 1),
      target: 0.5,
    },
    onRedis,
  ),
  alone({
    job: 'handle in memory, after 30 causes',
    ours: work('handle after 30 causes', 1),
    peer: WITHOUT_GATE,
    theirs: work('fork and receive after 30 causes', 1),
    target: 1 / 4,
  }),
  alone({
    job: 'handle in memory',
    ours: work('handle in memory', 1),
    peer: WITHOUT_GATE,
    theirs: work('fork and receive', 1),
    target: 1 / 3,
  }),
  alone(
    {
      job: 'observe, remember 200,000',
      ours: work('observe', 200_000),
      peer: 'extract',
      theirs: work('extract'),
      target: 1 / 1.8,
    },
    // A turn is long, so that it has all that a monitor does only now and then.
    (all, rounds) => together(all, Math.ceil(rounds / 6)),
  ),
  alone({
    job: 'a hop among 1,000 process clocks',
    ours: work('hop', 1000),
    peer: 'a vector clock on typed arrays',
    theirs: work('typed-array hop', 1000),
    target: 1.3,
  }),
  alone({
    job: 'compareAll, for each of 1,000 stamps of many nodes',
    ours: work('compareAll'),
    peer: 'a JavaScript loop over typed arrays',
    theirs: work('JS loop'),
  }),
  alone({
    job: 'a write to a stored record',
    ours: work('record write', 64),
    peer: 'a JSON version vector of 64 UUIDs',
    theirs: work('JSON version vector', 64),
    target: 1.5,
  }),
];

const LIST_MEMORY = 'memory for each of 2,000,000 stamps, appended in batches of 1,000';
const MOST_BYTES = 32;

const contendersOf = ({ ours, theirs }: Job): Contender[] => [
  { ...ours, backend: 'native' },
  { ...theirs, backend: 'native' },
  { ...ours, backend: 'js' },
];

const keyOf = (contender: Contender): string => JSON.stringify(contender);

export async function jobs(
  rounds: number,
  wanted: (name: string) => boolean,
): Promise<Outcome<object>> {
  const data = [];
  const rows = [['Job', 'Native, ns', 'JavaScript, ns', 'Peer', 'Peer, ns', 'Speed', 'Target']];
  for (const { jobs, measure = together } of GROUPS) {
    const chosen = jobs.filter(({ job }) => wanted(job));
    const all = new Map(chosen.flatMap(contendersOf).map((each) => [keyOf(each), each]));
    const times = chosen.length > 0 ? await measure([...all.values()], rounds) : [];
    for (const each of chosen) {
      const { job, peer, target } = each;
      if (typeof times === 'string') {
        data.push({ job, peer, target, ns: times });
        rows.push([job, '', '', times, '', '', '']);
        continue;
      }
      const [native, theirs, js] = contendersOf(each).map(
        (one) => times[[...all.keys()].indexOf(keyOf(one))],
      );
      data.push({ job, peer, target, ns: { native, js, peer: theirs } });
      const speed = theirs / native;
      const goal = target === undefined ? '' : goalOf(target, speed < target);
      rows.push([job, figure(native), figure(js), peer, figure(theirs), `${figure(speed)}×`, goal]);
    }
  }
  if (wanted(LIST_MEMORY)) {
    const [native, js] = ['native', 'js'].map((each) => Number(runScript('list-memory', [], each)));
    data.push({ job: LIST_MEMORY, target: MOST_BYTES, bytes: { native, js } });
    const goal = `${MOST_BYTES} B${native > MOST_BYTES ? ' (missed)' : ''}`;
    rows.push([LIST_MEMORY, `${figure(native)} B`, `${figure(js)} B`, '', '', '', goal]);
  }
  return { data, rows };
}
