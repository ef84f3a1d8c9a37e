import { existsSync, readFileSync } from 'node:fs';
import { join, relative, sep } from 'node:path';

import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import compiler from 'typescript';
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
    ['marks', 'timers', 'report', 'busy-map', 'mark-map'],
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
  if (from.length === 1)
    return to.length === 1 ? 'An entry point may not import another' : undefined;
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

const imports = new Map();

/** The project's files that a file imports, even if only for their types. */
function importsOf(file) {
  if (!imports.has(file)) {
    const paths = compiler
      .preProcessFile(readFileSync(file, 'utf8'))
      .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
      .map(({ fileName }) => join(file, '..', fileName));
    const files = paths.flatMap(
      (path) => [path, path.replace(/\.js$/, '.ts')].find(existsSync) ?? [],
    );
    imports.set(
      file,
      files.filter((each) => !each.includes(`${sep}dist${sep}`)),
    );
  }
  return imports.get(file);
}

const circles = {
  create: (context) => ({
    Program(node) {
      const routes = new Map([[context.filename, []]]);
      for (const [file, route] of routes) {
        for (const next of importsOf(file)) {
          const longer = [...route, relative(import.meta.dirname, next)];
          if (next === context.filename)
            return context.report({ node, message: `Imports itself: ${longer.join(' → ')}` });
          if (!routes.has(next)) routes.set(next, longer);
        }
      }
    },
  }),
};

export default defineConfig(
  { ignores: ['dist', 'build', '.cache', 'bench/out'] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.nodeBuiltin },
    plugins: { project: { rules: { layers, circles } } },
    rules: { eqeqeq: 'error', 'project/circles': 'error' },
  },
  { files: ['examples/notes/page/**'], languageOptions: { globals: globals.browser } },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-module-boundary-types': 'error' },
  },
  {
    files: ['src/**'],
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
