import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

const forbid = (files, group, ignores = []) => ({
  files,
  ignores,
  rules: { 'no-restricted-imports': ['error', { patterns: [{ group }] }] },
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
  // Imports point one way: cli, trace, the library, backend. The last two run in browsers.
  forbid(['src/trace/**'], ['**/cli/*']),
  forbid(['src/*.ts', 'src/codec/**'], ['**/cli/*', '**/trace/*', 'node:*']),
  forbid(['src/backend/**'], ['../*', 'node:*']),
);
