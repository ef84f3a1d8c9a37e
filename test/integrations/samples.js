// Code from the manual, so that what is tested is what readers copy.
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';

import { transformSync } from 'esbuild';
import { afterAll } from 'vitest';

const DIST = new URL('../../dist/', import.meta.url);
// Here a sample finds the integrations' packages.
const CACHE = join(import.meta.dirname, 'node_modules/.samples');
const folders = [];
afterAll(() => folders.forEach((folder) => rmSync(folder, { recursive: true })));

/** A guide's longer recipes are files, in the folder of its name. */
function recipesOf(page) {
  const folder = new URL(`../../examples/recipes/${basename(page, '.md')}/`, import.meta.url);
  return (existsSync(folder) ? readdirSync(folder) : []).map((file) => {
    const [name, language] = file.split('.');
    return { language, code: readFileSync(new URL(file, folder), 'utf8'), name };
  });
}

export function samplesIn(page) {
  const text = readFileSync(new URL(`../../docs/${page}`, import.meta.url), 'utf8');
  const printed = [...text.matchAll(/^```(\w+)\n([^]*?)^```/gm)].map(
    ([, language, code], index) => ({
      language,
      code,
      name: /^\/\/ (\w+)\.\w+\n/.exec(code)?.[1] ?? `sample-${index}`,
    }),
  );
  return [...printed, ...recipesOf(page)];
}

export const sampleIn = (page, marker) => samplesIn(page).find(({ code }) => code.includes(marker));

/** A new folder with these files, as an ES module project. */
export function folderWith(files) {
  mkdirSync(CACHE, { recursive: true });
  const folder = mkdtempSync(join(CACHE, 'copy-'));
  folders.push(folder);
  for (const [name, text] of [['package.json', '{ "type": "module" }'], ...files])
    writeFileSync(join(folder, name), text);
  return folder;
}

/** The path of a new copy of the sample as JavaScript, beside the page's others, which it may import. */
export function sampleFile(page, marker) {
  const files = samplesIn(page)
    .filter(({ language }) => ['js', 'ts'].includes(language))
    .map(({ name, code }) => [
      `${name}.js`,
      transformSync(code, { loader: 'ts' })
        .code.replace(
          /"bloom-clock(?:\/(\w+))?";/g,
          (_, entry = 'index') => `"${new URL(`${entry}.js`, DIST)}";`,
        )
        .replace(/(from "\.\/\w+)\.mjs"/g, '$1.js"'),
    ]);
  return join(folderWith(files), `${sampleIn(page, marker).name}.js`);
}

export function importSample(page, marker) {
  return import(/* @vite-ignore */ pathToFileURL(sampleFile(page, marker)).href);
}
