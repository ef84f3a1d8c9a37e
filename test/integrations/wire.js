// Both ends of a message, and loopback servers that stop with their test.
import { once } from 'node:events';

import { expect, onTestFinished } from 'vitest';

import { BloomClock } from '../../dist/index.js';

export { freePort } from '../../examples/pipeline/servers.mjs';
export const extract = (carrier) => new BloomClock().extract(carrier);

/** With a secret, so that any change to the header on its way is noticed, and refusing any doubtful carrier. */
export const newClock = () =>
  new BloomClock({ recent: 8, secret: 'sixteen or more bytes', strict: true });

/** `header` is what was seen at the far end of the wire. */
export function expectSent(header, sender) {
  expect(String(header)).toMatch(new RegExp(`^${sender.now()}\\.[\\w-]{22}$`));
}

export function expectReceived(carrier, sender) {
  expect(String(extract(carrier))).toBe(String(sender.now()));
  expect(newClock().receive(carrier)).toBe('after');
}

/** It fails with a code and says what to pass, and the clock has not ticked. */
export function expectRefused(carrier, advice) {
  const clock = newClock();
  expect(() => clock.send(carrier)).toThrow(
    expect.objectContaining({ code: 'INVALID_TYPE', message: expect.stringMatching(advice) }),
  );
  expect(clock.now().sum).toBe(0);
}

export async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections?.();
  });
  return `http://127.0.0.1:${server.address().port}`;
}
