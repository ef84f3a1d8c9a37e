// The shortcut for plain objects must do just what the full search for a carrier's kind does.
import fc from 'fast-check';
import { expect, test } from 'vitest';

import { AWS_FIELDS } from '../../src/clock/headers/aws.ts';
import { kindOfCarrier } from '../../src/clock/headers/carriers.ts';
import { PAYLOAD_FIELDS } from '../../src/clock/headers/doubts.ts';
import { NOT_PLAIN, readPlain, writePlain } from '../../src/clock/headers/plain.ts';

const OURS = ['bloom-clock', 'Bloom-Clock', 'BLOOM-CLOCK', 'bloom-clocK'];
const OTHERS =
  `headers get set rawHeaders multiValueHeaders MessageAttributes messageAttributes Id Sns input
  middlewareStack DetailType Source readyState send messages Entries properties fields content metadata
  raw res req eventSource records constructor host accept content-type`.split(/\s+/);
const names = fc.oneof(
  ...[OURS, OTHERS, OTHERS, [...AWS_FIELDS, ...PAYLOAD_FIELDS]].map((all) =>
    fc.constantFrom(...all),
  ),
  fc.stringMatching(/^[a-z-]{1,12}$/),
);
const VALUES = {
  text: () => 'text',
  number: () => 7,
  list: () => ['a', 'b'],
  bytes: () => Buffer.from('text'),
  empty: () => [],
  none: () => undefined,
  object: () => ({}),
  attribute: () => ({ DataType: 'String', StringValue: 'text' }),
  pairs: () => [{ key: 'a', value: 'b' }],
  method: () => String,
};
const values = fc.oneof(
  { weight: 6, arbitrary: fc.constantFrom('text', 'text', 'number', 'list', 'bytes') },
  fc.constantFrom(...Object.keys(VALUES)),
);
const fields = (maxLength) => fc.array(fc.tuple(names, values), { maxLength });
const carriers = fc.record({
  own: fields(4),
  inherited: fc.oneof(fc.constantFrom(Object.prototype, null), fields(2)),
});

function build({ own, inherited }) {
  const filled = (pairs) => Object.fromEntries(pairs.map(([name, kind]) => [name, VALUES[kind]()]));
  return Object.assign(
    Object.create(Array.isArray(inherited) ? filled(inherited) : inherited),
    filled(own),
  );
}

/** The search without its doubts about the object, which end in no more than a warning. */
const search = (carrier, writing, { inherited }) =>
  kindOfCarrier(carrier, writing, !Array.isArray(inherited));

test('wherever the shortcut applies, it reads and writes as the search does', () => {
  let taken = 0;
  fc.assert(
    fc.property(carriers, (plan) => {
      const [short, long] = [build(plan), build(plan)];
      const value = readPlain(short);
      if (value !== NOT_PLAIN) expect(value).toEqual(search(long, false, plan).read(long));
      if (!writePlain(short, 'stamp')) return void expect(short).toEqual(long);
      search(long, true, plan).write(long, 'stamp');
      expect(Object.entries(short)).toEqual(Object.entries(long));
      taken++;
    }),
    { numRuns: 5000 },
  );
  expect(taken).toBeGreaterThan(1000);
});

test('a header that is only inherited is not read', () => {
  expect(readPlain(Object.create({ 'bloom-clock': 'text' }))).toBe(NOT_PLAIN);
});
