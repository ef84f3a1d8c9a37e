// Replays a file of shared/traces/records under one way of tracking versions, beside exact causality.
import { RecordClock, Versioned } from 'bloom-clock/records';

const WEEK_MS = 7 * 24 * 3600 * 1000;
const processOf = ({ node, time }) => `${node} ${Math.floor(time / WEEK_MS)}`;

/** Each gives `write(line, parents)`, `survivors(a, b)`, which counts those kept, and `size(version)`. */
export const TRACKERS = {
  lineages(recent) {
    const writers = new Map();
    let wall;
    return {
      write(line, parents) {
        const name = processOf(line);
        if (!writers.has(name)) writers.set(name, new RecordClock({ recent, now: () => wall }));
        wall = line.time;
        const read = parents.reduce((all, parent) => all.merge(parent), Versioned.from());
        return Versioned.from(writers.get(name).write(line.id, read.context).toJSON());
      },
      survivors: (a, b) => a.merge(b).values,
      size: ({ context }) => context.length,
    };
  },
  /** An entry for each process, which counts its writes to the record. */
  versionVector() {
    const counts = new Map();
    const covers = (a, b) => a.vector.get(b.writer) >= b.vector.get(b.writer);
    return {
      write(line, parents) {
        const [writer, vector] = [processOf(line), new Map(parents[0]?.vector)];
        for (const parent of parents.slice(1))
          for (const [name, count] of parent.vector)
            vector.set(name, Math.max(count, vector.get(name) ?? 0));
        const key = `${line.record} ${writer}`;
        counts.set(key, (counts.get(key) ?? 0) + 1);
        return { id: line.id, writer, vector: vector.set(writer, counts.get(key)) };
      },
      survivors(a, b) {
        const dominates = (x, y) =>
          covers(x, y) && [...y.vector].every(([name, count]) => x.vector.get(name) >= count);
        return dominates(a, b) ? [a.id] : dominates(b, a) ? [b.id] : [a.id, b.id];
      },
      // As JSON, with a UUID for each process.
      size: ({ vector }) =>
        [...vector.values()].reduce((sum, count) => sum + 40 + `${count}`.length, 1),
    };
  },
  lastWriterWins: () => ({
    write: ({ id, time }) => ({ id, time }),
    survivors: (a, b) => [(a.time - b.time || a.id - b.id) > 0 ? a.id : b.id],
    size: ({ time }) => `${time}`.length,
  }),
};

export function replayRecords(text, tracker) {
  const found = { conflicts: 0, lost: 0, ordered: 0, needless: 0, reversed: 0, longest: 0 };
  let versions, pasts;
  for (const line of text
    .trimEnd()
    .split('\n')
    .map((each) => JSON.parse(each))) {
    if (line.id === 0) [versions, pasts] = [[], []];
    if (!line.meet) {
      const { id, parents } = line;
      versions[id] = tracker.write(
        line,
        parents.map((parent) => versions[parent]),
      );
      pasts[id] = parents.reduce((all, parent) => all | pasts[parent], 1n << BigInt(id));
      found.longest = Math.max(found.longest, tracker.size(versions[id]));
      continue;
    }
    for (const early of line.meet) {
      for (const late of line.meet.filter((id) => id > early)) {
        const kept = tracker.survivors(versions[early], versions[late]);
        if ((pasts[late] >> BigInt(early)) & 1n) {
          found.ordered++;
          if (!kept.includes(late)) found.reversed++;
          else if (kept.length > 1) found.needless++;
        } else {
          found.conflicts++;
          if (kept.length < 2) found.lost++;
        }
      }
    }
  }
  return found;
}
