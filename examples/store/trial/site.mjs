// One site of the trial: a broker with its bucket, and servers in processes of their own.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';

import { bucketOn, connectTo, startBroker, stopBroker } from './broker.mjs';

/** @typedef {{ child: import('node:child_process').ChildProcess, url: string }} Server */

let lives = 0;

export class Site {
  /** @type {Map<string, Server>} */
  servers = new Map();
  #port = -1;
  /** @type {import('node:child_process').ChildProcess | undefined} */
  #broker;
  /** @type {import('@nats-io/transport-node').NatsConnection | undefined} */
  #connection;

  /**
   * @param {string} folder
   * @param {string} name
   */
  constructor(folder, name) {
    this.folder = folder;
    this.name = name;
    this.data = join(folder, name);
  }

  /** @returns {Promise<import('../bucket.mjs').Bucket>} */
  async bucket() {
    return bucketOn((this.#connection ??= await connectTo(this.#port)));
  }

  async startBroker() {
    ({ server: this.#broker, port: this.#port } = await startBroker(this.data, this.#port));
  }

  async stopBroker() {
    const connection = this.#connection;
    this.#connection = undefined;
    await connection?.close();
    if (this.#broker) await stopBroker(this.#broker);
  }

  /** @param {string} name A server that had it before is restored from its last snapshot. */
  async startServer(name) {
    const args = [this.folder, `${this.#port}`, `${this.name}-${name}`, `${++lives}`];
    const child = fork(new URL('server-process.mjs', import.meta.url), args);
    child.on('exit', (code) => {
      if (code) throw new Error(`Server ${name} of ${this.name} failed`);
    });
    const [{ port }] = await once(child, 'message');
    this.servers.set(name, { child, url: `http://127.0.0.1:${port}` });
  }

  /** @param {string} name */
  async killServer(name) {
    const { child } = /** @type {Server} */ (this.servers.get(name));
    this.servers.delete(name);
    child.kill('SIGKILL');
    await once(child, 'exit');
  }

  /** @returns {Promise<string[]>} their names */
  async killServers() {
    const names = [...this.servers.keys()];
    await Promise.all(names.map((name) => this.killServer(name)));
    return names;
  }

  /** The broker must be stopped for these two. */
  backUp() {
    cpSync(this.data, `${this.data}.backup`, { recursive: true });
  }

  restoreBackup() {
    rmSync(this.data, { recursive: true });
    cpSync(`${this.data}.backup`, this.data, { recursive: true });
  }
}
