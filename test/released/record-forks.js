// What release 888230b added: forks, the monitor, and the propagator's forks.
import { randomFrom } from '../helpers/arbitraries.js';
import { errorOf, keyed, library, load, seeded, telemetry } from './build.js';

const { BloomClock, CausalityMonitor, murmur3 } = library;
const SECRET = 'sixteen or more bytes';

/** Each fork ticks once, so an entry that confirms a message is at exactly that message's time. */
function flows(options, remember) {
  const random = randomFrom(29);
  let wall = 1.79e12;
  const services = [0, 1, 2].map(
    (i) => new BloomClock({ ...options, secret: SECRET, now: () => wall + 7 * i }),
  );
  const monitor = new CausalityMonitor(services[0], { remember });
  const sent = [{}];
  const any = () => sent[Math.max(0, sent.length - 1 - random(20))];
  const steps = {
    send(service, i) {
      wall += random(3);
      const request = service.fork({ nodeId: `request ${i}` });
      const order = random(3) ? request.receive(any()) : null;
      return [order, sent[sent.push(request.send()) - 1]];
    },
    // Which of several effects is named is not promised.
    observe: (_, i) => monitor.observe(any(), i).status,
    counts: () => monitor.counts,
    nested(service, i) {
      const request = service.fork({ nodeId: `outer ${i}` });
      return [request.tick(), request.fork({ nodeId: `inner ${i}` }).tick(), request.now()];
    },
  };
  return seeded(steps, services, random);
}

/** A drawn id is random, but it must give the same stamps as a clock that was given that id. */
function drawnIds() {
  const options = { recent: 4, seed: 9, now: () => 5 };
  const fork = new BloomClock(options).fork();
  const twin = new BloomClock({ ...options, nodeId: fork.nodeId });
  const [ours, theirs] = [fork, twin].map((clock) => String(clock.tickMany(300).at(-1)));
  const print = Buffer.from(ours, 'base64url');
  return [
    /^[0-9a-f]{32}$/.test(fork.nodeId),
    ours === theirs,
    print.includes(Buffer.from(Uint32Array.of(murmur3(fork.nodeId, 9)).buffer)),
  ];
}

function propagated() {
  const { defaultTextMapGetter, defaultTextMapSetter, ROOT_CONTEXT } = load('@opentelemetry/api');
  const clock = new BloomClock({ recent: 8, secret: SECRET });
  const propagator = new telemetry.BloomClockPropagator(clock, { fork: true });
  const headers = clock.fork().send();
  const context = propagator.extract(ROOT_CONTEXT, headers, defaultTextMapGetter);
  const passed = { ...headers };
  propagator.inject(context, passed, defaultTextMapSetter);
  return [
    telemetry.requestClock(ROOT_CONTEXT) === undefined,
    telemetry.receivedStamp(context).compare(clock.extract(passed)),
    telemetry.requestClock(context).now().compare(clock.extract(passed)),
    clock.now().sum,
  ];
}

export function recordForks() {
  const clock = new BloomClock({ recent: 2 });
  return {
    flows: [flows({ recent: 64 }, 1000), flows({ recent: 3 }, 9)],
    drawnIds: drawnIds(),
    statuses: keyed(Object.keys(new CausalityMonitor(clock).counts)),
    propagated: propagated(),
    errors: [
      () => clock.fork({ history: 1 }),
      () => new CausalityMonitor(new BloomClock()),
      () => new CausalityMonitor(clock, { remember: 0 }),
      () => new CausalityMonitor(clock).observe({ 'bloom-clock': '!' }),
    ].map(errorOf),
  };
}
