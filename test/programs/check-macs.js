// Holds test/cpp/macs.cc to RFC 4231 and to node:crypto: check-macs.js [--required] COMMAND...
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { createHmac, hash } from 'node:crypto';

const fill = (byte, length) => Buffer.alloc(length, byte);
const LONG =
  'This is a test using a larger than block-size key and a larger than block-size data. The key needs to be hashed before being used by the HMAC algorithm.';
const RFC_4231 = [
  [fill(0x0b, 20), 'Hi There', 'b0344c61d8db38535ca8afceaf0bf12b881dc200c9833da726e9376c2e32cff7'],
  [
    'Jefe',
    'what do ya want for nothing?',
    '5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843',
  ],
  [
    fill(0xaa, 20),
    fill(0xdd, 50),
    '773ea91e36800e46854db8ebd09181a72959098b3ef8c122d9635514ced565fe',
  ],
  [
    Array.from({ length: 25 }, (_, i) => i + 1),
    fill(0xcd, 50),
    '82558a389a443c0ea4cc819899f2083a85f0faa3e578f8077a2e3ff46729665b',
  ],
  [fill(0x0c, 20), 'Test With Truncation', 'a3b6167473100ee06e0c796c2955552b'],
  [
    fill(0xaa, 131),
    'Test Using Larger Than Block-Size Key - Hash Key First',
    '60e431591ee0b67f0d8a26aacbf5b77f8e0bc6213728c5140546040f0ee37f54',
  ],
  [fill(0xaa, 131), LONG, '9b09ffa71b942fcb27635fbcd5b0e944bfdc63644f0713938a7f51535c3a35e2'],
];
const everyLength = [...Array(2100).keys(), 190_000].map((length) => {
  const [key, message] = [1 + (length % 90), length].map((count) =>
    fill(hash('sha512', `${count} ${length}`, 'buffer'), count),
  );
  return [key, message, createHmac('sha256', key).update(message).digest('hex')];
});

const cases = [...RFC_4231, ...everyLength];
const lines = cases.map(([key, message]) => {
  const block = Buffer.concat(
    [key.length > 64 ? hash('sha256', key, 'buffer') : Buffer.from(key)],
    64,
  );
  return `${Buffer.concat([block, Buffer.from(message)]).toString('hex')}\n`;
});
const required = process.argv[2] === '--required';
const [program, ...args] = process.argv.slice(required ? 3 : 2);
const digests = execFileSync(program, args, { input: lines.join(''), encoding: 'utf8' }).split(
  '\n',
);
if (digests[0] === 'none' && !required) {
  console.log('MACs: skipped, since this CPU has no SHA instructions');
} else {
  cases.forEach(([, , expected], i) =>
    assert.equal(digests[i].slice(0, expected.length), expected, `case ${i}`),
  );
  console.log(`MACs: ${cases.length} are right`);
}
