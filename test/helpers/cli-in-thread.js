// Runs the command line again and again in one worker thread, since a new process takes longer to start
// than most commands take to run.
import { createRequire } from 'node:module';
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { MessageChannel, receiveMessageOnPort, Worker, workerData } from 'node:worker_threads';

const BUILT = fileURLToPath(new URL('../../dist/cli.main.cjs', import.meta.url));
const PATIENCE_MS = 170_000;

async function runHere({ file, args, input }) {
  const written = { stdout: [], stderr: [] };
  for (const [name, chunks] of Object.entries(written))
    process[name].write = (chunk, done) => (chunks.push(Buffer.from(chunk)), done?.(), true);
  const stdin = Readable.from([Buffer.from(input ?? '')]);
  Object.defineProperty(process, 'stdin', { value: stdin, configurable: true });
  process.exitCode = 0;
  await createRequire(file)(file).main(args);
  const [stdout, stderr] = Object.values(written).map((chunks) => `${Buffer.concat(chunks)}`);
  return { status: process.exitCode, stdout, stderr };
}

if (workerData?.runsCli) {
  const { port, done } = workerData;
  port.on('message', async (command) => {
    port.postMessage(await runHere(command).catch((error) => ({ error })));
    Atomics.add(done, 0, 1);
    Atomics.notify(done, 0);
  });
}

let thread;

/** As `spawnSync` would give them: `{ status, stdout, stderr }`. */
export function cliInThread(args, input, file = BUILT) {
  if (!thread) {
    const [{ port1, port2: port }, done] = [
      new MessageChannel(),
      new Int32Array(new SharedArrayBuffer(4)),
    ];
    const options = {
      workerData: { runsCli: true, port, done },
      transferList: [port],
      execArgv: [],
    };
    new Worker(fileURLToPath(import.meta.url), options).unref();
    thread = { port: port1, done };
  }
  const finished = Atomics.load(thread.done, 0);
  thread.port.postMessage({ file, args, input });
  while (Atomics.load(thread.done, 0) === finished) {
    if (Atomics.wait(thread.done, 0, finished, PATIENCE_MS) === 'timed-out')
      throw new Error(`${args} hangs`);
  }
  const { message } = receiveMessageOnPort(thread.port);
  if (message.error) throw message.error;
  return message;
}
