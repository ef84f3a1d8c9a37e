// A record's write and merge, written naively from docs/formats.md, on what `readContext` gives.
const latestFirst = ({ dot: a }, { dot: b }) => b[1] - a[1] || a[0] - b[0];

/** Those of a sorted table that are among the first `recent`, pinned, or among the `recent` of least age. */
export function keptOf(table, siblings, recent) {
  const ageOf = ([, , at]) =>
    Math.min(...siblings.map(({ dot }) => dot[1] - at).filter((age) => age >= 0));
  const youngest = table.toSorted((a, b) => ageOf(a) - ageOf(b)).slice(0, recent);
  return table.filter((entry, i) => i < recent || ageOf(entry) === 0 || youngest.includes(entry));
}

function trim(siblings, entries) {
  const greatest = new Map();
  for (const [lineage, time, at] of entries) {
    const [, otherTime = 0, otherAt = 0] = greatest.get(lineage) ?? [];
    greatest.set(lineage, [lineage, Math.max(time, otherTime), Math.max(at, otherAt)]);
  }
  const [latest] = siblings.toSorted(latestFirst);
  const table = [...greatest.values()]
    .filter(([lineage, time]) => !siblings.some(({ dot }) => dot[0] === lineage && dot[1] > time))
    .filter(([, , at]) => at <= latest.dot[1])
    .sort((a, b) => b[2] - a[2] || a[0] - b[0]);
  return { siblings, table: keptOf(table, siblings, latest.recent) };
}

export function write({ siblings, table }, { lineage, wall, recent }) {
  const times = siblings.map(({ dot }) => dot[1]);
  const now = Math.max(0, ...times) + 1;
  const continues = siblings.length === 1 && siblings[0].dot[0] === lineage;
  const pinnedAt = continues ? now : now - 1;
  const moved = table.map(([id, time, at]) => [id, time, times.includes(at) ? pinnedAt : at]);
  const replaced = siblings.map(({ dot }) => [...dot, now]);
  return trim([{ dot: [lineage, now], wall, recent }], [...moved, ...replaced]);
}

function knowsReplaced({ siblings, table }, [lineage, time]) {
  return (
    siblings.some(({ dot }) => dot[0] === lineage && dot[1] > time) ||
    table.some((entry) => entry[0] === lineage && entry[1] >= time)
  );
}

export function merge(a, b) {
  const twinIn = ({ siblings }, { dot }) => siblings.find((each) => `${each.dot}` === `${dot}`);
  const kept = b.siblings.filter((each) => !twinIn(a, each) && !knowsReplaced(a, each.dot));
  for (const ours of a.siblings) {
    const twin = twinIn(b, ours);
    if (twin) {
      const [wall, recent] = [Math.min(ours.wall, twin.wall), Math.max(ours.recent, twin.recent)];
      kept.push({ ...ours, wall, recent });
    } else if (!knowsReplaced(b, ours.dot)) kept.push(ours);
  }
  kept.sort((x, y) => x.wall - y.wall || x.dot[1] - y.dot[1] || x.dot[0] - y.dot[0]);
  const merged = trim(kept, [...a.table, ...b.table]);
  const hasItAll = ({ siblings, table }) =>
    JSON.stringify(siblings) === JSON.stringify(kept) &&
    merged.table.every((entry) => table.some((each) => `${each}` === `${entry}`));
  return [a, b].find(hasItAll) ?? merged;
}

export function fromVersion1({ siblings, table }) {
  const names = siblings.flatMap(({ dot, named }) => named.map((name) => [...name, dot[1]]));
  return { siblings, table: [...names, ...table.map(([id, time]) => [id, time, time + 1])] };
}
