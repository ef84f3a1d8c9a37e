import { join, relative, sep } from 'node:path';

import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

// Imports point one way. Each job may import its own files, and the jobs that are listed for it.
const JOBS = {
  base: [],
  backend: ['base'],
  records: ['base'],
  clock: ['base', 'backend'],
  gate: ['base', 'backend', 'clock'],
  cli: ['base', 'backend', 'records', 'clock', 'index'],
};

// Inside a folder, each part may import only from the parts on its own line or an earlier one.
const PARTS = {
  clock: [
    ['order', 'shape'],
    ['storage/'],
    ['filter/'],
    ['table/'],
    ['history/'],
    ['codec/'],
    ['state/', 'list/'],
    ['copies'],
    ['stamp'],
    ['stamp-list', 'headers/'],
    ['options', 'link'],
    ['publish'],
    ['assess', 'vector-clock'],
    ['bloom-clock'],
    ['intake'],
    ['monitor/'],
  ],
  gate: [
    ['marks', 'timers', 'report'],
    ['stores/', 'reading'],
    ['line/'],
    ['room/'],
    ['options', 'arrival'],
    ['settle'],
    ['gate'],
  ],
  cli: [['input/'], ['logs/', 'trace/'], ['commands/']],
  'cli/logs': [
    ['collections', 'roles', 'stamps', 'text', 'format', 'find', 'choices'],
    ['open/'],
    ['read/'],
    ['detect/', 'log'],
    ['build/', 'describe/', 'nodes', 'strangers'],
    ['answer/'],
    ['show/'],
  ],
};

/** Why the file `from` may not import `to`, if it may not. Both are paths under src/, as lists. */
function objection(from, to) {
  const nameOf = (path, depth) => path[depth] + (path.length > depth + 1 ? '/' : '');
  const [job, other] = [from[0], to[0]];
  if (from.length === 1) return undefined;
  if (job !== other || to.length === 1)
    return JOBS[job].includes(other) ? undefined : `${job}/ may not import ${other}`;
  const depth = from.findIndex((name, i) => name !== to[i]);
  const [ours, theirs] = [from, to].map((path) =>
    (PARTS[from.slice(0, depth).join('/')] ?? []).findIndex((line) =>
      line.includes(nameOf(path, depth)),
    ),
  );
  return ours >= 0 && theirs > ours
    ? `${nameOf(from, depth)} comes before ${nameOf(to, depth)}`
    : undefined;
}

const layers = {
  create(context) {
    const inSource = (file) =>
      relative(join(import.meta.dirname, 'src'), file)
        .replace(/\.[jt]s$/, '')
        .split(sep);
    const from = inSource(context.filename);
    function check({ source }) {
      const path = source?.value ?? '';
      const message = path.startsWith('.')
        ? objection(from, inSource(join(context.filename, '..', path)))
        : path.startsWith('node:') && from[0] !== 'cli' && 'Browsers lack it; see base/host.ts';
      if (message) context.report({ node: source, message });
    }
    return {
      'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration': check,
    };
  },
};

export default defineConfig(
  { ignores: ['dist', 'build', '.cache', 'bench/out'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.nodeBuiltin }, rules: { eqeqeq: 'error' } },
  { files: ['examples/notes/page/**'], languageOptions: { globals: globals.browser } },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-module-boundary-types': 'error' },
  },
  {
    files: ['src/**'],
    plugins: { project: { rules: { layers } } },
    rules: {
      'project/layers': 'error',
      'no-console': 'error',
      'no-restricted-syntax': [
        'error',
        { selector: 'StaticBlock', message: "React Native's Babel preset refuses a static block." },
      ],
    },
  },
);
