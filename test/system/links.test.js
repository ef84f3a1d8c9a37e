// Every link and anchor in the manual, and every page that the code names, leads somewhere.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

import Slugger from 'github-slugger';
import { expect, test } from 'vitest';

import { filesUnder, root } from '../../scripts/lib/run.mjs';

const read = (file) => readFileSync(join(root, file), 'utf8');
const prose = (page) => read(page).replace(/^```[^]*?^```/gm, '');
const found = (text, pattern) => Array.from(text.matchAll(pattern), ([, match]) => match);

function leadsSomewhere(link, from) {
  const [path, anchor] = link.split('#');
  const file = path ? join(dirname(from), path) : from;
  if (!existsSync(join(root, file))) return false;
  const slugger = new Slugger();
  const slug = (heading) => slugger.slug(heading);
  return (
    anchor === undefined ||
    found(prose(file), /^#+ (.+)$/gm)
      .map(slug)
      .includes(anchor)
  );
}

const pages = [
  'README.md',
  'CONTRIBUTING.md',
  'SECURITY.md',
  ...filesUnder('docs').filter((file) => file.endsWith('.md')),
];

test.each(pages)('%s', (page) => {
  const links = found(prose(page), /\]\((?!https?:)([^)]+)\)/g);
  expect(links.filter((link) => !leadsSomewhere(link, page))).toEqual([]);
  const paths = found(prose(page), /`((?:src|cpp|test|bench|scripts|examples)\/[\w./-]*)`/g);
  expect(paths.filter((path) => !existsSync(join(root, path)))).toEqual([]);
});

test('pages that the code names', () => {
  const code = ['src', 'cpp', 'examples'].flatMap((folder) => filesUnder(folder));
  const links = code.flatMap((file) => found(read(file), /\b(docs\/[\w/]+\.md(?:#[\w-]+)?)/g));
  expect(links.length).toBeGreaterThan(0);
  expect(links.filter((link) => !leadsSomewhere(link, 'README.md'))).toEqual([]);
});

test('a missing page or anchor is noticed', () => {
  expect(['docs/none.md', '#none'].some((link) => leadsSomewhere(link, 'README.md'))).toBe(false);
});
