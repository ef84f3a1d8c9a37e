// The stages of reading a log, on lines in memory.
import { BloomClock } from 'bloom-clock';
import { expect } from 'vitest';

import { detectFormats } from '../../src/cli/logs/detect/detect.ts';
import { readEntries } from '../../src/cli/logs/read/read.ts';

export function fileOf(lines, end = '\n') {
  const bytes = Buffer.from(lines.join(end) + end);
  const read = (target, at) => void bytes.copy(target, 0, at, at + target.length);
  return { name: 'log', bytes: bytes.length, read };
}

export const formatOf = (lines, field, warn = expect.unreachable) =>
  detectFormats([fileOf(lines)], field, warn)[0];

export function entriesOf(lines, format = formatOf(lines)) {
  const [texts, entries] = [[], []];
  const shelf = { add: ({ text }) => texts.push(text) - 1, textOf: (number) => texts[number] };
  readEntries(fileOf(lines), format, shelf, ({ lines, first, stamp }) =>
    entries.push({
      numbers: lines.flatMap(({ numbers }) => numbers),
      writer: first.prefix,
      stamp: stamp?.text,
    }),
  );
  return entries;
}

export function stampsOf(nodeId, count) {
  const clock = new BloomClock({ nodeId, size: 1, recent: 4, now: () => 1.79e12 });
  return Array.from({ length: count }, () => String(clock.tick()));
}

export const cell = (text) => `"${text.replaceAll('"', '""')}"`;
