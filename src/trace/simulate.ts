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
  ) {}

  get done(): number {
    return this.trace.nodeOf.length;
  }

  /** An event at `node`, which receives the event `message` if there is one. */
  step(node: number, message?: number): void {
    const parents = message === undefined ? [] : [message];
    // One event a millisecond, on wall clocks that agree.
    this.latest[node] = this.trace.add(`node-${node}`, parents, this.done + 1);
  }
}

/** Each gives a function that adds one event. docs/cli.md describes them. */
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
};

export type ClusterShape = keyof typeof SHAPES;
export const CLUSTER_SHAPES = Object.keys(SHAPES) as readonly ClusterShape[];

export function simulate(shape: ClusterShape, nodes: number, events: number, seed: number): Trace {
  const cluster = new Cluster(nodes, events, seededRandom(seed));
  const addEvent = SHAPES[shape](cluster);
  while (cluster.done < events) addEvent();
  return cluster.trace;
}
