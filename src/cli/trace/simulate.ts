/** Made-up clusters, for sizing a system that has no trace yet. */
import { type Random, seededRandom } from './random.js';
import { type Trace, TraceBuilder } from './trace.js';

class Cluster {
  readonly trace = new TraceBuilder();
  /** Each node's latest event. */
  readonly latest: (number | undefined)[] = [];

  constructor(
    readonly nodes: number,
    readonly events: number,
    readonly random: Random,
    /** A fleet's requests a second. */
    readonly rate: number,
  ) {}

  get done(): number {
    return this.trace.nodeOf.length;
  }

  /** An event at `node`, which receives any event `message`. By default there is one a ms. Wall clocks agree. */
  step(node: number, message?: number, time = this.done + 1): void {
    const parents = message === undefined ? [] : [message];
    this.latest[node] = this.trace.add(`node-${node}`, parents, time);
  }
}

export const DEFAULT_RATE = 5000;
const TIERS = 3;

/** Each request goes down the tiers and back, as a call and a reply between each two. A leg takes 1 to 4 ms. */
function fleet(cluster: Cluster): () => void {
  const { nodes, random, latest, rate } = cluster;
  /** The steps that are due, by their time in ms. */
  const due = new Map<number, (() => void)[]>();
  let now = 0;
  const at = (time: number, step: () => void): void =>
    void (due.get(time)?.push(step) ?? due.set(time, [step]));
  const nodeIn = (tier: number): number =>
    Math.min(nodes - 1, tier + TIERS * random(Math.max(1, Math.ceil((nodes - tier) / TIERS))));

  /** The request arrives at the first node of `route`, which passes it on to the rest. */
  function arrive([node, ...rest]: number[], message: number | undefined): void {
    cluster.step(node, message, now);
    const sent = latest[node];
    if (rest.length > 0) at(now + 1 + random(4), () => arrive(rest, sent));
  }

  return () => {
    while (!due.get(now)?.length) {
      due.delete(now++);
      for (
        let left = Math.floor((now * rate) / 1000) - Math.floor(((now - 1) * rate) / 1000);
        left > 0;
        left--
      ) {
        const down = Array.from({ length: TIERS }, (_, tier) => nodeIn(tier));
        at(now, () => arrive([...down, ...down.toReversed().slice(1)], undefined));
      }
    }
    due.get(now)?.pop()?.();
  };
}

/** Each gives a function that adds one event. The help of `tune` describes them. */
const SHAPES = {
  complete: (cluster: Cluster) => (): void => {
    const { nodes, random, latest } = cluster;
    cluster.step(random(nodes), random(2) ? latest[random(nodes)] : undefined);
  },

  star: (cluster: Cluster) => (): void => {
    const { nodes, random, latest } = cluster;
    const client = Math.min(nodes - 1, 1 + random(nodes - 1));
    const kind = random(3);
    if (kind === 0) cluster.step(0, latest[client]);
    else cluster.step(client, kind === 1 ? latest[0] : undefined);
  },

  broadcast(cluster: Cluster): () => void {
    const { nodes, random, latest } = cluster;
    const inFlight: { to: number; message: number | undefined }[] = [];
    return () => {
      // About two broadcasts are under way at a time, and deliveries overtake each other.
      if (inFlight.length >= nodes) {
        const index = random(inFlight.length);
        const { to, message } = inFlight[index];
        inFlight[index] = inFlight[inFlight.length - 1];
        inFlight.pop();
        return cluster.step(to, message);
      }
      const sender = random(nodes);
      cluster.step(sender);
      for (let to = 0; to < nodes; to++)
        if (to !== sender) inFlight.push({ to, message: latest[sender] });
    };
  },

  churn(cluster: Cluster): () => void {
    const { nodes, events, random, latest } = cluster;
    const alive = Math.min(nodes, Math.max(2, Math.round(nodes / 10)));
    return () => {
      const oldest = Math.floor((cluster.done / events) * (nodes - alive + 1));
      const node = oldest + random(alive);
      const listens = latest[node] === undefined || random(2) === 1;
      cluster.step(node, listens ? latest[oldest + random(alive)] : undefined);
    };
  },

  fleet,
};

export type ClusterShape = keyof typeof SHAPES;
export const CLUSTER_SHAPES = Object.keys(SHAPES) as readonly ClusterShape[];

export function simulate(
  shape: ClusterShape,
  nodes: number,
  events: number,
  seed: number,
  rate = DEFAULT_RATE,
): Trace {
  const cluster = new Cluster(nodes, events, seededRandom(seed), rate);
  const addEvent = SHAPES[shape](cluster);
  while (cluster.done < events) addEvent();
  return cluster.trace;
}
