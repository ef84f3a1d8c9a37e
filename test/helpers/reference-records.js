// A record's write and merge, written naively from docs/formats.md, on what `readContext` gives.
const latestFirst = ([a, at], [b, bt]) => bt - at || a - b;
const reaches = (dots, [lineage, time]) => dots.some(([id, at]) => id === lineage && at >= time);
const unique = (dots) =>
  [...new Map(dots.map((dot) => [dot.join(), dot])).values()].sort(latestFirst);
const byDot = (siblings) => siblings.toSorted((a, b) => latestFirst(a.dot, b.dot));

function cost(dots, from) {
  let bytes = 7 * dots.length;
  for (let i = 1; i < 8 && dots.length > 0; i++)
    bytes += Math.min(dots.length, Math.floor((from - dots.at(-1)[1]) / 128 ** i));
  return bytes;
}

function tableOf(siblings, dots) {
  const [{ dot, named, recent }] = byDot(siblings);
  const shown = siblings.flatMap((sibling) => [sibling.dot, ...sibling.named]);
  const table = [];
  for (const each of unique(dots)) {
    if (each[1] < dot[1] && !reaches([...shown, ...table], each)) table.push(each);
  }
  table.splice(Math.max(0, recent - named.length));
  const room = 7 * recent + 35 * Math.ceil(recent / 64) - cost(named, named[0]?.[1]);
  while (table.length > 0 && cost(table, dot[1]) > room) table.pop();
  return table;
}

export function write({ siblings, table }, { lineage, wall, recent }) {
  const dots = siblings.map(({ dot }) => dot);
  const time = Math.max(0, ...dots.map(([, at]) => at)) + 1;
  const named = unique(dots.filter(([id]) => id !== lineage));
  const written = [{ dot: [lineage, time], wall, recent, named }];
  const past = [...table, ...siblings.flatMap((sibling) => sibling.named)];
  return { siblings: written, table: tableOf(written, past) };
}

function knowsReplaced({ siblings, table }, [lineage, time]) {
  const later = siblings.some(({ dot }) => dot[0] === lineage && dot[1] > time);
  return later || reaches([...table, ...siblings.flatMap(({ named }) => named)], [lineage, time]);
}

export function merge(a, b) {
  const [kept, dropped] = [[], []];
  for (const [ours, theirs] of [
    [a, b],
    [b, a],
  ]) {
    for (const sibling of ours.siblings) {
      const twin = theirs.siblings.find(({ dot }) => dot.join() === sibling.dot.join());
      if (!twin) (knowsReplaced(theirs, sibling.dot) ? dropped : kept).push({ ...sibling });
      else if (ours === a) kept.push({ ...twin, named: unique([...twin.named, ...sibling.named]) });
    }
  }
  const taken = [];
  for (const sibling of byDot(kept)) {
    sibling.named = sibling.named.filter((name) => !reaches(taken, name));
    taken.push(...sibling.named);
  }
  kept.sort((x, y) => x.wall - y.wall || x.dot[1] - y.dot[1] || x.dot[0] - y.dot[0]);
  const past = [...a.table, ...b.table, ...dropped.flatMap(({ dot, named }) => [dot, ...named])];
  return { siblings: kept, table: tableOf(kept, past) };
}
