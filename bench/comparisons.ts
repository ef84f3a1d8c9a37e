/** The pairs that are measured side by side. */
import type { Contender } from './measure.js';

export interface Comparison {
  readonly work: string;
  readonly beside: string;
  readonly ours: Contender;
  readonly theirs: Contender;
  /** The least that their time over ours should be. */
  readonly target?: number;
  /** Whether the README's chart shows it. */
  readonly headline?: boolean;
}

const at = (name: string, n = 256, backend = 'native'): Contender => ({ name, n, backend });

export const TARGETS: readonly Comparison[] = [
  {
    work: 'compare',
    ours: at('compare'),
    beside: 'a JS loop',
    theirs: at('JS loop'),
    target: 4,
    headline: true,
  },
  {
    work: 'compare, size 1024',
    ours: at('compare', 1024),
    beside: 'a JS loop',
    theirs: at('JS loop', 1024),
    target: 10,
    headline: true,
  },
  {
    work: 'compareAll of 1,000',
    ours: at('compareAll'),
    beside: 'a JS loop',
    theirs: at('JS loop'),
    target: 15,
    headline: true,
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
    headline: true,
  },
  {
    work: 'one message',
    ours: at('message'),
    beside: '@thi.ng/vclock, 1,000 nodes',
    theirs: at('@thi.ng/vclock message', 1000),
    target: 1500,
    headline: true,
  },
  {
    work: 'one message',
    ours: at('message'),
    beside: 'the JS backend',
    theirs: at('message', 256, 'js'),
    target: 3,
    headline: true,
  },
  {
    work: 'tickMany of 1,000 UUIDs',
    ours: at('tickMany(ids)'),
    beside: 'a murmurhash-native call',
    theirs: at('murmurhash-native'),
    target: 1,
    headline: true,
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
  ...[10, 100, 1000].flatMap((nodes): Comparison[] => {
    const cluster = `${nodes.toLocaleString('en-US')} nodes`;
    return [
      {
        work: 'one message',
        ours: at('message'),
        beside: `vectorclock, ${cluster}`,
        theirs: at('vectorclock message', nodes),
      },
      ...['@thi.ng/vclock', 'vectorclock'].map((peer) => ({
        work: 'compare',
        ours: at('compare'),
        beside: `${peer}, ${cluster}`,
        theirs: at(`${peer} compare`, nodes),
      })),
    ];
  }),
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
