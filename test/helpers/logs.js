// Executions as stamped logs, and the exact past and future of a line in them.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

import { BloomClock } from 'bloom-clock';

import { randomFrom } from './arbitraries.js';
import { cliInThread } from './cli-in-thread.js';
import { scratchFolder } from './support.js';

/** Events of `{ node, parents, time }`, half of which receive a message. Wall clocks differ by up to 5 s. */
export function gossip(nodes, count, seed = 1) {
  const [random, latest] = [randomFrom(seed), []];
  return Array.from({ length: count }, (_, event) => {
    const [node, sender] = [random(nodes), random(2) ? latest[random(nodes)] : undefined];
    latest[node] = event;
    return {
      node,
      parents: sender === undefined ? [] : [sender],
      time: 1.79e12 + event / 10 + ((node * 7919) % 5000),
    };
  });
}

/** One line for each event, whose message is its number. */
export function stampedLines(events, options = { size: 1, recent: 16 }) {
  const [clocks, stamps] = [new Map(), []];
  let wall;
  return events.map(({ node, parents, time = 0 }, event) => {
    if (!clocks.has(node))
      clocks.set(
        node,
        new BloomClock({ ...options, nodeId: `${node}`, now: () => wall, maxDrift: Infinity }),
      );
    wall = time;
    for (const parent of parents) clocks.get(node).merge(stamps[parent]);
    stamps.push(String(clocks.get(node).tick()));
    return JSON.stringify({ hostname: `host ${node}`, msg: `<${event}>`, stamp: stamps[event] });
  });
}

/** By reachability in the graph. */
export function pastAndFuture(events, chosen) {
  const latest = new Map();
  const causes = events.map(({ node, parents }, event) => {
    const all = latest.has(node) ? [...parents, latest.get(node)] : parents;
    latest.set(node, event);
    return all;
  });
  const [past, future] = [new Set([chosen]), new Set([chosen])];
  for (const event of past) for (const cause of causes[event]) past.add(cause);
  causes.forEach((all, event) => all.some((cause) => future.has(cause)) && future.add(event));
  return { past, future, causes };
}

export function writeFiles(files) {
  const folder = scratchFolder();
  return Object.entries(files).map(([name, content]) => {
    writeFileSync(join(folder, name), Array.isArray(content) ? `${content.join('\n')}\n` : content);
    return join(folder, name);
  });
}

/** Runs the command, and adds the lines that it printed and the numbers of their events. */
export function logs(args, input) {
  const result = cliInThread(
    ['logs', ...args],
    Array.isArray(input) ? `${input.join('\n')}\n` : input,
  );
  const lines = result.stdout.split('\n').slice(0, -1);
  return {
    ...result,
    lines,
    events: lines.flatMap((line) => /<(\d+)>/.exec(line)?.[1] ?? []).map(Number),
  };
}
