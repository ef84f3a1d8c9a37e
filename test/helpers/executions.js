// Reads the real traces in the simplest way that works for them, and gives their exact causality.

export const TRACE_FILES = [
  'git.jsonl',
  'cargo.jsonl',
  'flask.jsonl',
  'clownschool.jsonl',
  'chord.log',
  'simpledb.log',
  'voldemort.log',
  'wiredtiger.log',
];

function numbered(events) {
  const indexes = new Map(events.map(({ id }, index) => [id, index]));
  return events.map((event) => ({ ...event, parents: event.parents.map((id) => indexes.get(id)) }));
}

function readLog(text) {
  const entries = [...text.matchAll(/^(\S+) (\{".*\})\s*$/gm)].map(([, node, json]) => ({
    node,
    clock: JSON.parse(json),
  }));
  const clocks = new Map(entries.map(({ node, clock }) => [`${node} ${clock[node]}`, clock]));
  const seen = ({ clock }) => Object.values(clock).reduce((a, b) => a + b);
  return entries
    .sort((a, b) => seen(a) - seen(b))
    .map(({ node, clock }) => {
      const previous = clocks.get(`${node} ${clock[node] - 1}`) ?? {};
      const news = Object.keys(clock).filter(
        (host) => host !== node && clock[host] > (previous[host] ?? 0),
      );
      return {
        id: `${node} ${clock[node]}`,
        node,
        parents: news.map((host) => `${host} ${clock[host]}`),
      };
    });
}

/** Events in causal order, with parents as indexes. */
export function readExecution(file, text) {
  return numbered(
    file.endsWith('.log')
      ? readLog(text)
      : text
          .trimEnd()
          .split('\n')
          .map((line) => JSON.parse(line)),
  );
}

/** Whether one event happened before another at most `window` later, by reachability in the graph. */
export function ancestorsWithin(events, window) {
  const latest = new Map();
  // Bit d of an event's set is the event d places before it.
  const sets = [];
  for (const [index, { node, parents }] of events.entries()) {
    let set = 1n;
    for (const parent of [...parents, latest.get(node) ?? -Infinity]) {
      if (index - parent <= window) set |= sets[parent] << BigInt(index - parent);
    }
    sets.push(BigInt.asUintN(window + 1, set));
    latest.set(node, index);
  }
  return (earlier, later) => ((sets[later] >> BigInt(later - earlier)) & 1n) === 1n;
}
