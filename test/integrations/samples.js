// Code from the manual, so that what is tested is what readers copy.
import { readFileSync } from 'node:fs';

const LIBRARY = new URL('../../dist/index.js', import.meta.url);
let copies = 0;

export function sampleIn(page, marker) {
  const text = readFileSync(new URL(`../../docs/${page}`, import.meta.url), 'utf8');
  const [, code] = [...text.matchAll(/^```\w+\n([^]*?)^```/gm)].find(([all]) =>
    all.includes(marker),
  );
  return code.replace("'bloom-clock'", `'${LIBRARY}'`);
}

/** A new copy of the sample as a module. */
export function importSample(page, marker) {
  const source = Buffer.from(`${sampleIn(page, marker)}// ${copies++}`).toString('base64');
  return import(/* @vite-ignore */ `data:text/javascript;base64,${source}`);
}
