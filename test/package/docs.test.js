// Runs the code samples of the README and docs/ against the installed tarball. In the README, a
// comment shows what its line prints. In docs/, `expression; // → value` is checked, and a first
// line of `// NAME.mjs` names the file. Shell samples run if they use the command line.
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';

import { beforeAll, describe, expect, test } from 'vitest';

import { install } from '../../scripts/lib/install.mjs';
import { filesUnder, root } from '../../scripts/lib/run.mjs';
import { Project, tarball } from './project.js';

const pages = filesUnder('docs').filter((file) => file.endsWith('.md'));

const samplesIn = (page) =>
  [...readFileSync(join(root, page), 'utf8').matchAll(/^```(js|sh)\n([^]*?)^```/gm)]
    .map(([, language, code]) => ({ language, code }))
    .filter(({ language, code }) => language === 'js' || /^npx (bloom-clock|esbuild)/m.test(code));

test('the README’s samples work as pasted into a new project', () => {
  const project = new Project();
  rmSync(project.path('package.json'));
  project.run('npm', 'init', '-y');
  project.run('npm', 'install', tarball);
  const samples = samplesIn('README.md');
  expect(samples).toHaveLength(4);
  for (const { code } of samples) {
    const shown = Array.from(
      code.matchAll(/^(?:console\.log.*; \/\/|\/\/ Prints:) (.+)$/gm),
      ([, text]) => text,
    );
    expect(project.run('node', project.write('app.js', code)).trim().split('\n')).toEqual(shown);
  }
});

describe.each(pages.filter((page) => samplesIn(page).length > 0))('%s', (page) => {
  let project;
  beforeAll(() => {
    install('test/integrations');
    project = Project.withTarball();
    for (const name of ['@opentelemetry', '@nats-io', 'esbuild', '.bin/esbuild'])
      project.link(name);
    for (const name of ['pino', 'winston']) project.link(name, 'test/integrations');
    project.write(
      'app.js',
      "import { backend } from 'bloom-clock'; if (!backend.native) process.exit(1);",
    );
    // A sample's `npx` must find its program here, never fetch one.
    project.env.npm_config_yes = 'false';
  });

  test.each(samplesIn(page))('$language sample %#', ({ language, code }) => {
    const checked = code.replace(/^( *)(.+); \/\/ → (.+)$/gm, '$1assert.deepEqual($2, $3);');
    expect(language === 'js' && checked.includes('→')).toBe(false);
    const file = /^\/\/ (\S+\.mjs)\n/.exec(code)?.[1] ?? 'sample.mjs';
    if (language === 'sh') project.run('bash', '-eo', 'pipefail', '-c', code);
    else
      project.run(
        'node',
        project.write(file, `import assert from 'node:assert/strict';\n${checked}`),
      );
  });
});
