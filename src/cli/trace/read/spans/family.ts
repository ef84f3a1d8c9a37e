/** Finds each span's parent and links among the others. */
import type { Span, SpanSet } from './span.js';

export const NONE = -1;

/** The spans, without repeats. The other fields refer to them by index. */
export interface Family {
  readonly spans: readonly Span[];
  readonly parents: Int32Array;
  readonly links: ReadonlyMap<number, readonly number[]>;
  /** How many ancestors each has. */
  readonly depths: Int32Array;
}

/** A span may be exported twice, or in parts. The two halves of a shared one differ in kind or node. */
function withoutRepeats(set: SpanSet): { spans: Span[]; byKey: Map<string, number[]> } {
  const spans: Span[] = [];
  const byKey = new Map<string, number[]>();
  for (const span of set.spans) {
    const sharing = byKey.get(span.key);
    const twin = sharing
      ?.map((i) => spans[i])
      .find(({ node, kind }) => node === span.node && (kind ?? span.kind) === (span.kind ?? kind));
    if (twin) {
      twin.kind ??= span.kind;
      twin.parent ??= span.parent;
      twin.start ??= span.start;
      twin.end ??= span.end;
      set.fault('repeated span', 'read once');
    } else if (sharing) {
      sharing.push(spans.push(span) - 1);
    } else {
      byKey.set(span.key, [spans.push(span) - 1]);
    }
  }
  return { spans, byKey };
}

const OTHER_HALF: Readonly<Partial<Record<string, string>>> = {
  client: 'server',
  server: 'client',
  producer: 'consumer',
  consumer: 'producer',
};

/** Where only one half of a shared span has a kind, the other has the opposite. */
function completeKinds(
  spans: readonly Span[],
  byKey: ReadonlyMap<string, readonly number[]>,
): void {
  for (const sharing of byKey.values()) {
    if (sharing.length < 2) continue;
    const kinds = sharing.map((i) => spans[i].kind).filter((kind) => kind !== undefined);
    for (const i of new Set(kinds).size === 1 ? sharing : [])
      spans[i].kind ??= OTHER_HALF[kinds[0]];
  }
}

function depthsOf(parents: Int32Array): Int32Array {
  const depths = new Int32Array(parents.length).fill(NONE);
  for (const first of parents.keys()) {
    const path: number[] = [];
    let at = first;
    // Marking each span on the way up also ends the climb if the parents form a cycle.
    for (; at !== NONE && depths[at] === NONE; at = parents[at])
      depths[path[path.push(at) - 1]] = 0;
    let depth = at === NONE ? 0 : depths[at] + 1;
    for (const span of path.reverse()) depths[span] = depth++;
  }
  return depths;
}

export function relate(set: SpanSet): Family {
  const { spans, byKey } = withoutRepeats(set);
  completeKinds(spans, byKey);

  /**
   * A shared span has two halves. A child belongs to the half on its own node, or else to the
   * server's half.
   */
  function find(key: string, { node }: Span): number | undefined {
    const sharing = byKey.get(key) ?? [];
    const rank = (i: number): number =>
      2 * Number(spans[i].node === node) + Number(spans[i].kind === 'server');
    return sharing.length < 2
      ? sharing.at(0)
      : sharing.reduce((a, b) => (rank(b) > rank(a) ? b : a));
  }

  const links = new Map<number, number[]>();
  const parents = Int32Array.from(spans, (span, i) => {
    const linked = span.links.flatMap((key) => find(key, span) ?? []);
    if (linked.length > 0) links.set(i, linked);
    set.fault(
      'link',
      'to a span that is not in the input, left out',
      span.links.length - linked.length,
    );

    // The receiving half of a shared span has the sending half for its parent.
    const isReceiver = span.kind === 'server' || span.kind === 'consumer';
    const sender = isReceiver
      ? byKey.get(span.key)?.find((other) => /^(client|producer)$/.test(spans[other].kind ?? ''))
      : undefined;
    const parent = sender ?? (span.parent === undefined ? NONE : find(span.parent, span));
    if (parent === undefined)
      set.fault('span', 'whose parent is not in the input, taken as a root');
    return parent ?? NONE;
  });
  return { spans, parents, links, depths: depthsOf(parents) };
}
