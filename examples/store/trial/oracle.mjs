// Judges a finished trial by exact causality, with no help from contexts or stamps.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

import { assess, Stamp, StampList } from 'bloom-clock';

/** The header for the servers' exact vector clocks. */
export const VECTOR = 'exact-vector';
/** The table of the servers' Bloom clocks holds those that are alive, and a few that have left. */
export const RECENT = 6;
const BEFORE = 1;

/** @typedef {{ key: string, read: number[], acknowledged: boolean }} Write `read` has the values that its client had */
/** @typedef {{ node: string, stamp: string, vector: Record<string, number>, restored: boolean }} Event */

/**
 * A write is safe if it is still a value, or if the author of a surviving value had read it,
 * directly or through other writes.
 * @param {readonly Write[]} writes by value
 * @param {readonly number[]} values the values of all keys at the end
 * @returns {Record<'acknowledged' | 'lost' | 'needless', number>}
 */
export function judgeWrites(writes, values) {
  const replaced = new Set(values.flatMap((value) => writes[value].read));
  for (const value of replaced) for (const earlier of writes[value].read) replaced.add(earlier);
  const acknowledged = [...writes.keys()].filter((value) => writes[value].acknowledged);
  return {
    acknowledged: acknowledged.length,
    lost: acknowledged.filter((value) => !replaced.has(value) && !values.includes(value)).length,
    needless: values.filter((value) => replaced.has(value)).length,
  };
}

/**
 * @param {string} folder has the servers' journals
 * @returns {Record<'nodes' | 'restored' | 'ordered' | 'missed' | 'concurrent' | 'wrong', number>}
 */
export function judgeStamps(folder) {
  /** @type {Event[]} */
  const events = readdirSync(folder)
    .filter((file) => file.endsWith('.journal'))
    .flatMap((file) => readFileSync(join(folder, file), 'utf8').split('\n').slice(0, -1))
    .map((line) => JSON.parse(line));
  const stamps = events.map(({ stamp }) => Stamp.from(stamp));
  const list = StampList.from(stamps);
  const found = { ordered: 0, missed: 0, concurrent: 0, wrong: 0 };
  for (const [j, later] of events.entries()) {
    const orders = list.compareAll(stamps[j]);
    for (let i = 0; i < events.length; i++) {
      const { node, vector } = events[i];
      if (i === j || vector[later.node] >= later.vector[later.node]) continue;
      if (later.vector[node] >= vector[node]) {
        found.ordered++;
        if (orders[i] !== BEFORE) found.missed++;
      } else {
        found.concurrent++;
        if (orders[i] <= BEFORE && assess(stamps[i], stamps[j]).certain) found.wrong++;
      }
    }
  }
  const nodes = new Set(events.map(({ node }) => node)).size;
  return { ...found, nodes, restored: events.filter(({ restored }) => restored).length };
}
