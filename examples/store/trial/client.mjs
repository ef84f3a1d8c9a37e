// A client of the trial. It goes from site to site, and often writes on an old read or on none.
import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';

import { CONTEXT } from '../server.mjs';
import { VECTOR } from './oracle.mjs';

/** @typedef {{ values: number[], context: string }} Read */

export const KEYS = Array.from({ length: 60 }, (_, i) => `key-${i}`);

export class Client {
  /** @type {Map<string, Read>} */
  #reads = new Map();
  /**
   * The last answer's stamp, passed on with the next request.
   * @type {Record<string, string>}
   */
  #stamps = {};

  /** @param {import('./oracle.mjs').Write[]} writes where it notes each, under its value */
  constructor(writes) {
    this.writes = writes;
  }

  /**
   * @param {string} url of a server
   * @param {string} key
   * @param {{ value: number, context: string }} [write]
   * @returns {Promise<Read | undefined>} nothing if the server or its broker was down
   */
  async request(url, key, write) {
    const headers = { ...this.#stamps, [CONTEXT]: write?.context ?? '' };
    // Half of the writes have an id, so that the trial covers both kinds of lineage.
    if (write && write.value % 2 === 0)
      Object.assign(headers, { 'idempotency-key': `${write.value}` });
    const options = write ? { method: 'PUT', body: `${write.value}` } : {};
    const answer = await fetch(`${url}/${key}`, { headers, ...options })
      .then(async (response) => ({ response, body: await response.text() }))
      .catch(() => undefined);
    if (!answer || answer.response.status === 503) return undefined;
    const { response, body } = answer;
    if (!response.ok) throw new Error(`An honest request was refused: ${body}`);
    for (const name of ['bloom-clock', VECTOR])
      this.#stamps[name] = String(response.headers.get(name));
    const read = { values: JSON.parse(body), context: String(response.headers.get(CONTEXT)) };
    this.#reads.set(key, read);
    return read;
  }

  /**
   * @param {string} url
   * @param {string} key
   * @param {Read} [read]
   */
  async write(url, key, read = { values: [], context: '' }) {
    const write = { key, read: read.values, acknowledged: false };
    const value = this.writes.push(write) - 1;
    write.acknowledged = Boolean(await this.request(url, key, { value, context: read.context }));
  }

  /**
   * @param {() => string[]} urls of the servers that are up
   * @param {AbortSignal} signal
   */
  async run(urls, signal) {
    const anyServer = () => urls()[randomInt(urls().length)];
    while (!signal.aborted) {
      // The first keys are the busy ones.
      const key = KEYS[randomInt(1 + randomInt(KEYS.length))];
      const kind = randomInt(20);
      if (kind < 14) await this.request(anyServer(), key);
      await this.write(anyServer(), key, kind < 19 ? this.#reads.get(key) : undefined);
      await sleep(randomInt(30));
    }
  }
}
