import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

// Imports point one way: each of these may import only from those before it. All but the last two
// run in browsers too.
const LAYERS = [
  ['errors', 'order'],
  ['backend/'],
  ['checks/'],
  ['storage/'],
  ['filter/'],
  ['recent/'],
  ['history/'],
  ['codec/'],
  ['state/', 'records/'],
  ['stamp'],
  ['list', 'transport/'],
  ['options'],
  ['assess', 'vector-clock'],
  ['clock'],
  ['index'],
  ['opentelemetry'],
  ['trace/'],
  ['cli/'],
];

/** Forbids the files `depth` folders under src/ that `files` matches to import `later` layers. */
function forbid(files, depth, later) {
  const toSource = depth === 0 ? '\\./' : `(\\.\\./){${depth}}`;
  const names = later.map((name) => (name.endsWith('/') ? name : `${name}\\.js`));
  const patterns = [{ regex: `^${toSource}(${names.join('|')})`, message: 'See LAYERS.' }];
  if (later.includes('trace/')) patterns.push({ regex: '^node:', message: 'Browsers lack it.' });
  return { files: [files], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

const layering = LAYERS.slice(0, -1).flatMap((layer, index) => {
  const later = LAYERS.slice(index + 1).flat();
  return layer.flatMap((name) =>
    name.endsWith('/')
      ? [forbid(`src/${name}*.ts`, 1, later), forbid(`src/${name}*/*.ts`, 2, later)]
      : [forbid(`src/${name}.ts`, 0, later)],
  );
});

export default defineConfig(
  { ignores: ['dist', 'build', '.cache', 'bench/out'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.nodeBuiltin }, rules: { eqeqeq: 'error' } },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-module-boundary-types': 'error' },
  },
  { files: ['src/**'], rules: { 'no-console': 'error' } },
  layering,
);
