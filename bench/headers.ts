/** Messages through headers among a cluster's clocks, and the hashing that signing them must do. */
import { createHash } from 'node:crypto';

import { BloomClock, type ClockOptions } from 'bloom-clock';

import {
  aged,
  BATCH,
  type Case,
  cluster,
  GUIDE,
  hopAt,
  newHeaders,
  route,
  type Work,
} from './workload.js';

const PAD_BYTES = 2 * 64;

/** Gives the length of the header. */
function messages(nodes: number, options: ClockOptions): Work {
  const clocks = cluster(nodes, options);
  const ends = route(nodes);
  return aged((i) => {
    const headers = clocks[ends[hopAt(i)]].send(newHeaders());
    clocks[ends[hopAt(i) + 1]].receive(headers);
    return headers['bloom-clock'].length;
  }, nodes);
}

/**
 * One clock receives from a peer and answers it, with a history that is full. A process has one clock,
 * and 300 histories in one process would measure the CPU's cache instead.
 */
function serverAmong(history: number, recent: number): Work {
  const peers = cluster(300, { ...GUIDE, recent });
  const server = new BloomClock({ ...GUIDE, recent, history });
  const ends = route(peers.length);
  return aged((i) => {
    const peer = peers[ends[hopAt(i)]];
    server.receive(peer.send(newHeaders()));
    const headers = server.send(newHeaders());
    peer.receive(headers);
    return headers['bloom-clock'].length;
  }, peers.length);
}

export const HEADER_CASES: Readonly<Record<string, Case>> = {
  headers: { prepare: (nodes, recent) => messages(nodes, { recent }) },
  'signed headers': { prepare: (nodes, recent) => messages(nodes, { ...GUIDE, recent }) },
  // For this one, `n` is the server's `history`.
  'a server among 300': { prepare: serverAmong },
  // Sender and receiver each hash the text and two pad blocks. Here a whole batch is one call.
  'their bytes hashed': {
    items: BATCH,
    prepare(nodes, recent) {
      const message = messages(nodes, { recent });
      let total = 0;
      for (let i = 0; i < BATCH; i++) total += 2 * (message(i) + PAD_BYTES);
      const bytes = Buffer.alloc(total, 'header');
      return () => createHash('sha256').update(bytes).digest()[0];
    },
  },
};
