/** The pairs that are measured side by side. */
import type { Contender } from './measure.js';

export interface Comparison {
  readonly work: string;
  readonly beside: string;
  readonly ours: Contender;
  /** A contender whose time is subtracted from the time of `ours`. */
  readonly less?: Contender;
  readonly theirs: Contender;
  /** The target: their time divided by our time should be at least this. */
  readonly target?: number;
}

const at = (name: string, n = 256, backend = 'native'): Contender => ({ name, n, backend });

const tabled = (name: string, n = 256, recent = 64): Contender => ({ ...at(name, n), recent });

export const TARGETS: readonly Comparison[] = [
  ...['native', 'js'].flatMap((backend) =>
    (backend === 'js' ? [200_000] : [1024, 65_536]).map((remember) => ({
      work: `observe, remember ${remember}, ${backend}`,
      ours: { ...tabled('observe', remember), backend },
      beside: 'extract',
      theirs: { ...tabled('extract', remember), backend },
      target: 1 / 1.8,
    })),
  ),
  {
    work: 'hop with maxAdvance, 300 clocks',
    ours: tabled('hop with limits', 300),
    beside: 'the same without them',
    theirs: tabled('hop', 300),
    target: 1 / 1.1,
  },
  {
    work: 'a stale write to a stored record',
    ours: at('stale record write', 64),
    beside: 'a JSON version vector, 64 UUIDs',
    theirs: at('stale JSON version vector', 64),
    target: 1.5,
  },
  {
    work: 'hop, 1,000 clocks',
    ours: at('hop', 1000),
    beside: 'the typed-array vector clock',
    theirs: at('typed-array hop', 1000),
    target: 3.5,
  },
  ...Object.entries({ avx2: 1.4, js: 0.22 }).map(([backend, target]) => ({
    work: `hop, 1,000 clocks, recent 64, on ${backend}`,
    ours: { ...tabled('hop', 1000), backend },
    beside: 'the typed-array vector clock',
    theirs: at('typed-array hop', 1000),
    target,
  })),
  {
    work: 'what signing adds, recent 64',
    ours: tabled('signed headers', 300),
    less: tabled('headers', 300),
    beside: 'SHA-256 at its bulk rate',
    theirs: tabled('their bytes hashed', 300),
    target: 1 / 1.7,
  },
  {
    work: 'hop, 10 clocks, recent 16',
    ours: tabled('hop', 10, 16),
    beside: 'the same without a table',
    theirs: at('hop', 10),
    target: 1 / 2,
  },
  {
    work: 'send and receive',
    ours: at('send and receive'),
    beside: 'Buffer, base64url and back',
    theirs: at('base64url and back'),
    target: 1 / 3.5,
  },
  {
    work: 'inject, extract and merge',
    ours: at('inject and extract'),
    beside: 'Buffer, base64url and back',
    theirs: at('base64url and back'),
    target: 1 / 6,
  },
  { work: 'assess', ours: at('assess'), beside: 'compare', theirs: at('compare'), target: 1 / 2.5 },
  ...['compare', 'compareAll', 'tickMany(n)', 'tickMany(ids)'].map((name) => ({
    work: `${name}, recent 64`,
    ours: tabled(name),
    beside: 'the same without a table',
    theirs: at(name),
    target: 1 / 2,
  })),
  {
    work: 'compare',
    ours: at('compare'),
    beside: 'a JS loop',
    theirs: at('JS loop'),
    target: 4,
  },
  {
    work: 'compare, size 1024',
    ours: at('compare', 1024),
    beside: 'a JS loop',
    theirs: at('JS loop', 1024),
    target: 10,
  },
  {
    work: 'compareAll of 1,000',
    ours: at('compareAll'),
    beside: 'a JS loop',
    theirs: at('JS loop'),
    target: 15,
  },
  {
    work: 'compareAll of 200,000',
    ours: at('compareAll, large'),
    beside: 'Buffer.indexOf, 100 MB',
    theirs: at('Buffer.indexOf'),
    target: 0.75,
  },
  {
    work: 'one message',
    ours: at('message'),
    beside: '@thi.ng/vclock, 10 nodes',
    theirs: at('@thi.ng/vclock message', 10),
    target: 5,
  },
  {
    work: 'one message',
    ours: at('message'),
    beside: '@thi.ng/vclock, 1,000 nodes',
    theirs: at('@thi.ng/vclock message', 1000),
    target: 1500,
  },
  {
    work: 'one message',
    ours: at('message'),
    beside: 'the JS backend',
    theirs: at('message', 256, 'js'),
    target: 3,
  },
  {
    work: 'tickMany of 1,000 UUIDs',
    ours: at('tickMany(ids)'),
    beside: 'a murmurhash-native call',
    theirs: at('murmurhash-native'),
    target: 1,
  },
  {
    work: 'compare, JS backend',
    ours: at('compare', 256, 'js'),
    beside: 'a JS loop',
    theirs: at('JS loop'),
    target: 1 / 1.2,
  },
  {
    work: 'verify in 100,000 entries',
    ours: at('verify, large'),
    beside: 'verify in 1,000',
    theirs: at('verify'),
    target: 1 / 3,
  },
  {
    work: 'the same, out of cache',
    ours: at('verify, large and cold'),
    beside: 'verify in 1,000',
    theirs: at('verify, cold'),
    target: 1 / 3,
  },
];

export const PEERS: readonly Comparison[] = [
  {
    work: 'observe with 1% of repeats, remember 200000',
    ours: tabled('observe with repeats', 200_000),
    beside: 'extract',
    theirs: tabled('extract'),
  },
  ...['', 'stale '].map((kind) => ({
    work: `a ${kind}write to a stored record`,
    ours: at(`${kind}record write`, 64),
    beside: 'vectors with their ids in one order',
    theirs: at(`${kind}JSON version vector, one shape`, 64),
  })),
  ...[0, 64].map((recent) => ({
    work: `hop, 1,000 clocks${recent ? `, recent ${recent}` : ''}`,
    ours: tabled('hop', 1000, recent),
    beside: 'typed arrays, not unrolled',
    theirs: at('typed-array hop, plain loop', 1000),
  })),
  ...['headers', 'signed headers'].map((name) => ({
    work: `${name} among 300 clocks, recent 64`,
    ours: tabled(name, 300),
    beside: 'unsigned, without a table',
    theirs: at('headers', 300),
  })),
  {
    work: 'what history 4096 adds to receive and send',
    ours: tabled('a server among 300', 4096),
    less: tabled('a server among 300', 0),
    beside: 'a signed header among 300',
    theirs: tabled('signed headers', 300),
  },
  ...['@thi.ng/vclock', 'vectorclock'].map((peer) => ({
    work: 'compare',
    ours: at('compare'),
    beside: `${peer}, 100 nodes`,
    theirs: at(`${peer} compare`, 100),
  })),
  {
    work: 'murmur3 of a UUID',
    ours: at('murmur3'),
    beside: 'murmurhash-native',
    theirs: at('murmurhash-native'),
  },
  {
    work: 'tick(id)',
    ours: at('tick(id)'),
    beside: 'bloom-filters, counting add',
    theirs: at('bloom-filters add'),
  },
  {
    work: 'mightContain',
    ours: at('mightContain'),
    beside: 'bloom-filters, counting has',
    theirs: at('bloom-filters has'),
  },
];
