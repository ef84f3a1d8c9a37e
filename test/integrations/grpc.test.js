import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

import grpc from '@grpc/grpc-js';
import { expect, onTestFinished, test } from 'vitest';

import { startService } from './service.js';
import { expectReceived, expectRefused, expectSent, newClock } from './wire.js';

test('metadata, calls and statuses', async () => {
  const [sender, replier, finisher] = [newClock(), newClock(), newClock()];
  let served;
  const { client, stop } = await startService(grpc, (call, done) => {
    served = call;
    call.sendMetadata(replier.send(new grpc.Metadata()));
    done(null, {}, finisher.send(new grpc.Metadata()));
  });
  onTestFinished(stop);
  const call = client.echo({}, sender.send(new grpc.Metadata()), () => {});
  const [[metadata], [status]] = await Promise.all([once(call, 'metadata'), once(call, 'status')]);

  expectSent(served.metadata.get('bloom-clock'), sender);
  expectReceived(served, sender);
  expectReceived(metadata, replier);
  expectReceived(status, finisher);
  for (const each of [served, call]) expectRefused(each, /gRPC call.*pass a Metadata/);
});

test('OpenTelemetry’s instrumentation carries a signed stamp, and baggage beside it', () => {
  const program = fileURLToPath(new URL('traced-grpc.js', import.meta.url));
  const { sent, ...found } = JSON.parse(
    execFileSync(process.execPath, [program], { timeout: 50_000 }),
  );
  expect(found).toEqual({
    header: [expect.stringContaining(`${sent}.`)],
    received: sent,
    baggage: 'seven',
    order: 'before',
  });
});
