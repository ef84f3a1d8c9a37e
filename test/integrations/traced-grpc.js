// An instrumented gRPC call. Neither side touches the metadata itself.
import { createRequire } from 'node:module';

import { context, propagation } from '@opentelemetry/api';
import {
  CompositePropagator,
  W3CBaggagePropagator,
  W3CTraceContextPropagator,
} from '@opentelemetry/core';
import { GrpcInstrumentation } from '@opentelemetry/instrumentation-grpc';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';

import { BloomClock } from '../../dist/index.js';
import { BloomClockPropagator, receivedStamp } from '../../dist/opentelemetry.js';
import { startService } from './service.js';

const [sender, receiver] = [0, 1].map(
  () => new BloomClock({ recent: 8, secret: 'sixteen or more bytes' }),
);
const [out, back] = [sender, receiver].map(
  (clock) => new BloomClockPropagator(clock, { shouldSend: () => true }),
);
// Both ends are in this process, so each direction gets its own clock.
const ours = {
  inject: out.inject.bind(out),
  extract: back.extract.bind(back),
  fields: () => out.fields(),
};
const propagators = [new W3CTraceContextPropagator(), new W3CBaggagePropagator(), ours];
new NodeTracerProvider().register({ propagator: new CompositePropagator({ propagators }) });
new GrpcInstrumentation().enable();
const grpc = createRequire(import.meta.url)('@grpc/grpc-js');

const { client, stop } = await startService(grpc, (call, done) =>
  done(null, {
    header: call.metadata.get('bloom-clock'),
    received: receivedStamp(context.active()),
    baggage: propagation.getActiveBaggage()?.getEntry('user')?.value,
  }),
);
const baggage = propagation.createBaggage({ user: { value: 'seven' } });
context.with(propagation.setBaggage(context.active(), baggage), () =>
  client.echo({}, (error, reply) => {
    if (error) throw error;
    console.log(
      JSON.stringify({
        ...reply,
        sent: sender.now(),
        order: sender.now().compare(receiver.tick()),
      }),
    );
    stop();
  }),
);
