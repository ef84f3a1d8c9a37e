/** What a cold start pays for the package, beside what it pays for Node itself. */
import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import { checksumOf, platformTarget } from '../src/backend/native/binary.js';
import type { Outcome } from './suites.js';

const PROGRAM = `
const cpu = () => { const { user, system } = process.cpuUsage(); return (user + system) / 1000; };
const started = cpu();
const { backend, BloomClock } = require('bloom-clock');
new BloomClock().send();
const ours = cpu() - started;
console.log(JSON.stringify({ started, ours, native: backend.native }));`;

interface Start {
  readonly started: number;
  readonly ours: number;
  readonly native: boolean;
}

/** Lays the package out as npm installs it, with this machine's binary as the prebuilt one. */
function install(folder: string): void {
  const to = join(folder, 'node_modules/bloom-clock');
  for (const path of ['dist', 'package.json']) cpSync(path, join(to, path), { recursive: true });
  const binary = join(to, 'prebuilds', platformTarget(), 'bloom_clock.node');
  cpSync('build/Release/bloom_clock.node', binary);
  writeFileSync(join(binary, '../checksum'), checksumOf(readFileSync(binary)));
  writeFileSync(join(folder, 'program.cjs'), PROGRAM);
}

/** The run with the median ratio, each in a new process with an empty environment. */
export function start(rounds: number): Outcome<Start> {
  const folder = mkdtempSync(join(tmpdir(), 'bloom-clock-start-'));
  try {
    install(folder);
    const options = { cwd: folder, env: {}, encoding: 'utf8' } as const;
    const runs = Array.from(
      { length: rounds },
      () => JSON.parse(execFileSync(process.execPath, ['program.cjs'], options)) as Start,
    );
    if (!runs[0].native) throw new Error('The installed package did not load its binary');
    const ratioOf = ({ ours, started }: Start): number => ours / started;
    const median = runs.sort((a, b) => ratioOf(a) - ratioOf(b))[rounds >> 1];
    const ratio = ratioOf(median);
    const figures = [median.ours.toFixed(1), median.started.toFixed(1), `${ratio.toFixed(2)}×`];
    return {
      data: [median],
      rows: [
        ['Work', 'CPU ms', "Node's own start, CPU ms", 'Share'],
        ['require, make a clock and send', ...figures],
      ],
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}
