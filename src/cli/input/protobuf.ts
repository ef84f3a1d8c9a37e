/** Recognises OTLP's binary form, which no command reads. */

export const COLLECTOR = 'the OpenTelemetry Collector\'s file exporter with "format: json"';

export const PROTOBUF = `this looks like OTLP protobuf, which is not read; export JSON instead, as from ${COLLECTOR}`;

/** A request begins with field 1, which begins with field 1 or 2. The Collector puts a length first. */
export function looksLikeProtobuf(head: Buffer): boolean {
  const start = head.toString('latin1', 0, 256);
  /* eslint-disable no-control-regex -- these are bytes */
  return (
    /^(?:\0[^]{3})?\n[\x80-\xff]{0,4}[\x01-\x7f][\n\x12]/.test(start) &&
    /[\x01-\x08\x0e-\x1a]/.test(start)
  );
}
