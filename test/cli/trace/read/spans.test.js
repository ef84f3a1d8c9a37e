import { readFileSync } from 'node:fs';
import { join } from 'node:path';

import { SpanKind, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import { JsonTraceSerializer } from '@opentelemetry/otlp-transformer';
import { resourceFromAttributes } from '@opentelemetry/resources';
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';

import { randomFrom } from '../../../helpers/arbitraries.js';
import { describeTrace, readFiles } from '../../../helpers/reading.js';
import { asJaeger, asOtlp, asZipkin, EPOCH_NS } from '../../../helpers/spans.js';
import { NEEDS_TRACES, traces } from '../../../helpers/support.js';

const FORMATS = [
  ['OTLP', asOtlp],
  ['Zipkin', asZipkin],
  ['Jaeger', asJaeger],
];
const at = (ms) => EPOCH_NS + BigInt(ms) * 1_000_000n;
const span = (id, service, kind, start, end, more) => ({
  id,
  service,
  kind,
  start: at(start),
  end: at(end),
  ...more,
});

async function read(...files) {
  const { executions, warnings, format } = await readFiles(files);
  return { graph: describeTrace(executions[0]), trace: executions[0], warnings, format };
}

// The server's wall clock is 100 ms behind. The client then sends a message.
const CALL = [
  span(1, 'web', 'client', 0, 30),
  span(2, 'api', 'server', -90, -80, { parent: 1 }),
  span(3, 'web', 'producer', 40, 50),
  span(4, 'job', 'consumer', 60, 70, { links: [3] }),
];
const GRAPH = 'web< api<0 api< web<2 web< web< job<4 job<';

describe.each(FORMATS)('%s', (name, write) => {
  test('a call and a message, whatever the layout of the JSON', async () => {
    const batches = CALL.map((each) => JSON.stringify(write([each])));
    for (const files of [
      [write(CALL)],
      [JSON.stringify(write(CALL), null, 2)],
      [batches.toReversed()],
      batches,
    ]) {
      const found = await read(...files);
      expect(found).toMatchObject({ graph: GRAPH, warnings: [], format: `${name} spans` });
      expect(found.trace.timeOf.map((ms) => ms - 1_790_000_000_000)).toEqual([
        0, -90, -80, 30, 40, 50, 60, 70,
      ]);
    }
  });

  test('instances of a service are nodes of their own', async () => {
    const spans = ['10.0.0.1', '10.0.0.2', '10.0.0.1'].map((instance, i) =>
      span(i + 1, 'api', 'server', i, i, { instance }),
    );
    expect((await read(write(spans))).trace.nodeOf).toEqual([0, 0, 1, 1, 0, 0]);
  });

  test.each([
    [[span(1, 'a', 'server', 0, 1, { parent: 9 })], '1 span whose parent is not in the input'],
    [
      [CALL[0], { ...CALL[1], start: undefined, end: undefined }],
      '1 span without a usable start or end time',
    ],
    [[{ ...CALL[0], service: undefined }], '1 span without a service name'],
    [
      [span(1, 'a', 'internal', 5, 9), span(2, 'a', 'internal', 0, 1, { parent: 1 })],
      '1 link left out',
    ],
    [
      [
        span(1, 'a', 'internal', 0, 1, { parent: 2 }),
        span(2, 'b', 'internal', 0, 1, { parent: 1 }),
      ],
      '1 link left out',
    ],
    [[span(1, 'a', 'internal', 0, 1, { parent: 1 })], '1 link left out'],
  ])('fault %# is counted, and no span is lost', async (spans, warning) => {
    const found = await read(write(spans));
    expect(found.warnings).toEqual([expect.stringContaining(warning)]);
    expect(found.trace.nodeOf).toHaveLength(2 * spans.length);
  });

  test('a span that was exported twice is read once', async () => {
    expect(await read(write(CALL), write([CALL[1]]))).toMatchObject({
      graph: GRAPH,
      warnings: ['1 repeated span read once'],
    });
  });

  test('a real execution is recovered exactly, however its clocks are skewed', async () => {
    const property = fc.asyncProperty(fc.nat(), async (seed) => {
      const random = randomFrom(seed);
      const skews = [0, 1, 2, 3].map(() => random(2000) - 1000);
      // Each event is known by its node and its time there, and lists those that it receives.
      const expected = new Map();
      const spans = [];
      let step = 0;
      const event = (node, source) => {
        const ms = ++step + skews[node];
        expected.set(
          `n${node} ${ms}`,
          source && source.node !== node ? [`n${source.node} ${source.ms}`] : [],
        );
        return { node, ms };
      };
      const open = (node, kind, parent) => {
        const start = event(node, parent?.opened);
        spans.push({
          id: spans.length + 1,
          service: `n${node}`,
          kind,
          parent: parent?.id,
          start: at(start.ms),
          opened: start,
        });
        return spans.at(-1);
      };
      const close = (each, source) => {
        const end = event(each.opened.node, source);
        each.end = at(end.ms);
        return end;
      };
      // Requests run interleaved, one step at a time.
      function* call(node, parent, depth) {
        const client = open(node, 'client', parent);
        yield;
        const server = open(random(4), 'server', client);
        for (let i = random(depth); i > 0; i--) yield* call(server.opened.node, server, depth - 1);
        const reply = close(server);
        yield;
        close(client, reply);
      }
      const running = [0, 1, 2, 3].map((node) => call(node, undefined, 3));
      while (running.length > 0) {
        const i = random(running.length);
        if (running[i].next().done) running.splice(i, 1);
      }

      const { trace, warnings } = await read(write(spans.toReversed()));
      const nameOf = (i) =>
        `${trace.nodes[trace.nodeOf[i]]} ${trace.timeOf[i] - 1_790_000_000_000}`;
      expect(warnings).toEqual([]);
      expect(
        new Map(trace.parentsOf.map((parents, i) => [nameOf(i), parents.map(nameOf)])),
      ).toEqual(expected);
      for (const node of trace.nodes.keys()) {
        const times = trace.timeOf.filter((_, i) => trace.nodeOf[i] === node);
        expect(times).toEqual(times.toSorted((a, b) => a - b));
      }
    });
    await fc.assert(property, { numRuns: 30 });
  });
});

test('nanoseconds that a double cannot tell apart keep their order', async () => {
  const spans = [
    { id: 1, service: 'a', start: EPOCH_NS + 2n, end: EPOCH_NS + 3n },
    { id: 2, service: 'a', start: EPOCH_NS, end: EPOCH_NS + 1n },
    span(3, 'b', 'internal', 1, 2, { parent: 1 }),
  ];
  const text = JSON.stringify(asOtlp(spans));
  for (const each of [text, text.replace(/"(\d{19})"/g, '$1')])
    expect((await read(each)).graph).toBe('a< a< a< a< b<2 b<');
});

test('a Zipkin client and server may share an id, and traces may come as a list', async () => {
  const shared = [
    CALL[0],
    { ...CALL[1], id: 1, parent: undefined, shared: true },
    span(5, 'db', 'internal', 11, 12, { parent: 1 }),
  ];
  const found = await read([asZipkin(shared), asZipkin([span(6, 'cron', 'internal', 99, 99)])]);
  expect(found).toMatchObject({
    graph: 'web< api<0 api< db<1 db< web<2 cron< cron<',
    warnings: [],
  });
});

test('a Zipkin port tells processes apart only where servers listen on it', async () => {
  const nodes = async (kind) =>
    (await read(asZipkin([80, 81].map((port) => span(port, 'api', kind, 0, 1, { port }))))).trace
      .nodes.length;
  expect([await nodes('server'), await nodes('client')]).toEqual([2, 1]);
});

test('OTLP as other tools spell it, and a kind that is none', async () => {
  const batches = CALL.map((each) => asOtlp([each]));
  const text = JSON.stringify(batches);
  const named = text
    .replace('"kind":2', '"kind":"SPAN_KIND_SERVER"')
    .replace('"kind":3', '"kind":"3"');
  for (const each of [text, named])
    expect(await read(each)).toMatchObject({ graph: GRAPH, warnings: [] });
  expect((await read(text.replace('"kind":3', '"kind":"caller"'))).warnings).toEqual([
    '1 span of an unknown kind, taken as internal',
  ]);
});

test('a collector’s file may hold other signals', async () => {
  const lines = [{ resourceMetrics: [] }, asOtlp(CALL)].map((each) => JSON.stringify(each));
  expect(await read(lines)).toMatchObject({
    graph: GRAPH,
    warnings: ['1 line of metrics, logs or profiles skipped'],
  });
});

test.each([
  [[{ traceId: '1', id: '2', annotations: [{ value: 'cs', endpoint: {} }] }], /Zipkin v1/],
  [{ resourceSpans: [{ scopeSpans: [{ spans: [{}] }] }] }, /has no id/],
  [{ resourceSpans: [{ scopeSpans: 3 }] }, /"scopeSpans" must be an array/],
  [`// exported today\n${JSON.stringify(asZipkin(CALL), null, 1)}`, /line 1: invalid JSON/],
  [{ data: [], errors: null }, /no events/],
  [`${JSON.stringify(asOtlp(CALL))}\n{"resourceSpans":[{"sco`, /line 2: invalid JSON/],
  [`${JSON.stringify(asOtlp(CALL))}\n{"id":1,"node":1}`, /line 2: this holds no spans/],
])('bad export %# is refused', async (file, message) => {
  await expect(read(file)).rejects.toThrow(message);
});

test('what the OpenTelemetry SDK exports', async () => {
  const exporter = new InMemorySpanExporter();
  const tracers = Object.fromEntries(
    ['web', 'api', 'job'].map((name) => {
      const resource = resourceFromAttributes({ 'service.name': name });
      const spanProcessors = [new SimpleSpanProcessor(exporter)];
      return [name, new BasicTracerProvider({ resource, spanProcessors }).getTracer('test')];
    }),
  );
  const started = new Map();
  const time = (ns) => [Number(ns / 10n ** 9n), Number(ns % 10n ** 9n)];
  for (const { id, service, kind, parent, links = [], start, end } of CALL) {
    const options = {
      kind: SpanKind[kind.toUpperCase()],
      startTime: time(start),
      links: links.map((link) => ({ context: started.get(link).spanContext() })),
    };
    const context = parent ? trace.setSpan(ROOT_CONTEXT, started.get(parent)) : ROOT_CONTEXT;
    started.set(id, tracers[service].startSpan('work', options, context));
    started.get(id).end(time(end));
  }
  const otlp = Buffer.from(JsonTraceSerializer.serializeRequest(exporter.getFinishedSpans()));
  expect(await read(otlp.toString())).toMatchObject({ graph: GRAPH, warnings: [] });
});

test.skipIf(!traces).each([
  ['otlp-multi.json', 4, 1],
  ['jaeger-multi.json', 4, 1],
  ['zipkin-yelp.json', 16, 6],
  ['zipkin-skew.json', 4, 2],
  ['zipkin-messaging-kafka.json', 28, 2],
])(`%s has %i spans on %i nodes${NEEDS_TRACES}`, async (file, spans, nodes) => {
  const { trace } = await read(readFileSync(join(traces, 'spans', file), 'utf8'));
  expect([trace.nodeOf.length, trace.nodes.length]).toEqual([2 * spans, nodes]);
  expect(trace.parentsOf.flat().length).toBeGreaterThanOrEqual(nodes - 1);
});

test('documents in a row: on one line, and a long one after a short one', async () => {
  const [first, ...rest] = CALL.map((each) => asOtlp([each]));
  const long = rest.map((each) => JSON.stringify(each, null, 1));
  for (const text of [
    [first, ...rest].map((each) => JSON.stringify(each)).join(''),
    `${JSON.stringify(first)}\n${long.join('\n')}`,
    JSON.stringify(first) + long.join(''),
  ])
    expect(await read(text)).toMatchObject({ graph: GRAPH, warnings: [] });
  await expect(read(`${long[0]}\n[\n1,\n]`)).rejects.toThrow(
    `line ${long[0].split('\n').length + 3}: invalid JSON`,
  );
});

test('spans under an unknown key are counted, or named in the refusal', async () => {
  const request = asOtlp(CALL.slice(0, 1));
  request.resourceSpans[0].futureSpans = asOtlp(CALL.slice(1)).resourceSpans;
  expect((await read(request)).warnings).toEqual([
    expect.stringMatching(/3 spans under "resourceSpans.futureSpans.*left out/),
  ]);
  await expect(read({ answer: asOtlp(CALL) })).rejects.toThrow(/spans under "answer.resourceSpans/);
});

test('Jaeger processes that differ in any tag are nodes of their own', async () => {
  const tags = [
    [
      ['task', 1],
      ['zone', 'a'],
    ],
    [
      ['zone', 'a'],
      ['task', '1'],
    ],
    [
      ['task', 2],
      ['zone', 'a'],
    ],
  ];
  const spans = tags.map((pairs, i) => ({
    traceID: 'a',
    spanID: `${i + 1}`,
    startTime: 1.7e15,
    duration: 1,
    process: { serviceName: 'api', tags: pairs.map(([key, value]) => ({ key, value })) },
  }));
  expect((await read({ traceID: 'a', spans })).trace.nodes).toHaveLength(2);
});

test.each([
  ['{"Traces":[{"Id":"1-5f84c7a1-aa","Segments":[{"Id":"b","Document":"{}"}]}]}', /X-Ray.*awsxray/],
  ['{"name":"web","id":"b","trace_id":"1-5f84c7a1-aa","start_time":1.7e9}', /X-Ray/],
  [
    '{"traceID":"a","spanID":"b","operationName":"get","process":{}}',
    /Jaeger's flat spans.*api\/traces/,
  ],
  [
    '{"hits":{"hits":[{"_source":{"traceID":"a","spanID":"b","operationName":"get"}}]}}',
    /Jaeger's flat spans/,
  ],
  ["{\n  resource: {},\n  traceId: 'a',\n  id: 'b'\n}", /console output/],
  ['{\n "name": "get",\n "context": {\n  "trace_id": "0xa"\n }\n}', /console output/],
  ['{"Name":"get","SpanContext":{"TraceID":"a"}}', /console output/],
  ['2026-01-01 info ResourceSpans #0\nSpan #0', /debug output/],
])('an export that is not read is named: %s', (text, refusal) =>
  expect(read(text)).rejects.toThrow(refusal),
);
