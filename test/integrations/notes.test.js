// examples/notes and the guide's IndexedDB recipe, in real Chromium.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

import { buildSync } from 'esbuild';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';

import { root } from '../../scripts/lib/run.mjs';
import { RecordClock } from '../../dist/records.js';
import { randomFrom } from '../helpers/arbitraries.js';
import { launchChromium } from './browser.js';
import { lossyProxy } from './lossy-proxy.js';
import { folderWith, sampleIn } from './samples.js';

const random = randomFrom(Number(process.env.TEST_SEED ?? 1));
const data = folderWith([]);
const errors = [];
let browser, server, port, proxy;
let lossy = false;
/** If set, it answers in place of the server. */
let breakServer;

async function startServer() {
  server = spawn(process.execPath, ['examples/notes/server.mjs', '0', data], {
    cwd: root,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  port = Number(/:(\d+)\//.exec((await once(server.stdout, 'data'))[0])[1]);
}

beforeAll(async () => {
  await startServer();
  proxy = await lossyProxy(
    () => port,
    ({ url }) => lossy && url.startsWith('/notes') && random(3) === 0,
    (response) => breakServer?.(response),
  );
  browser = await launchChromium();
}, 60_000);

afterAll(async () => {
  await browser?.close();
  proxy?.close();
  server?.kill();
});

/** Runs in the page. It notes what the user saw and what they made of it, with no help from the app. */
function watchUser() {
  const { document, addEventListener, noteEdit } = globalThis;
  const box = () => document.getElementById('text').value;
  let seen;
  addEventListener('beforeinput', () => (seen = [box()]), true);
  addEventListener('input', ({ target }) => target.id === 'text' && noteEdit(seen, box()));
  const look = ({ target }) => {
    const listed = [...document.querySelectorAll('#others li')].map((item) => item.textContent);
    seen = [box(), ...(['combine', 'delete'].includes(target.id) ? listed : [])];
  };
  addEventListener('click', look, true);
  addEventListener('click', ({ target: { id } }) => {
    if (id === 'combine' || id === 'delete') noteEdit(seen, id === 'delete' ? null : box());
  });
}

const edits = [];
async function openTab(device) {
  const page = await device.newPage();
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('dialog', (dialog) => dialog.type() === 'confirm' && dialog[page.answer ?? 'accept']());
  await page.exposeFunction('noteEdit', (seen, value) => edits.push({ seen, value }));
  await page.addInitScript(watchUser);
  await page.goto(proxy.url);
  await page.waitForSelector('#status:not(:empty)');
  return page;
}

async function type(page, words) {
  // In one step, since a sync may replace the box.
  await page.evaluate(() => {
    const box = globalThis.document.getElementById('text');
    box.focus();
    box.setSelectionRange(1e9, 1e9);
  });
  await page.keyboard.insertText(words);
}

/** Clicks at once if it can, as a user would, where Playwright would wait. */
const click = (page, selector, index = 0) =>
  page.evaluate(
    ([wanted, nth]) => {
      const all = [...globalThis.document.querySelectorAll(wanted)].filter(
        (each) => each.offsetParent,
      );
      all[nth % all.length]?.click();
    },
    [selector, index],
  );

const onServer = async () => (await fetch(`http://127.0.0.1:${port}/notes`)).json();
const soon = (read) => expect.poll(read, { timeout: 20_000 });

test('a conflict is shown as text, stays until a user combines it, and the page opens offline', async () => {
  const devices = [await browser.newContext(), await browser.newContext()];
  const [a, b] = await Promise.all(devices.map(openTab));
  await a.click('#new');
  await type(a, 'tea');
  await b.click('#list button');
  await soon(() => b.inputValue('#text')).toBe('tea');
  await b.check('#offline');
  await soon(() => b.textContent('#status')).toBe('Offline');
  await type(a, ' <b>milk</b>');
  await type(b, ' rice');
  await b.uncheck('#offline');
  await soon(() => b.locator('#others li').allTextContents()).toEqual(['tea <b>milk</b>']);
  await soon(() => a.locator('#others li').allTextContents()).toEqual(['tea rice']);
  await b.click('#combine');
  await soon(() => a.inputValue('#text')).toBe('tea <b>milk</b>\ntea rice');
  expect(await a.isHidden('#conflict')).toBe(true);

  server.kill('SIGKILL');
  await once(server, 'exit');
  await a.reload();
  await a.click('#list button');
  await soon(() => a.inputValue('#text')).toMatch(/rice/);
  await startServer();
  expect((await onServer())[0][1].values).toEqual(['tea <b>milk</b>\ntea rice']);
  await a.click('#delete');
  await soon(() => b.locator('#list button').count()).toBe(0);
  await Promise.all(devices.map((device) => device.close()));
});

test(
  'two tabs and two more devices lose no edit and duplicate none',
  { timeout: 180_000 },
  async () => {
    edits.length = 0;
    const devices = await Promise.all([1, 2, 3].map(() => browser.newContext()));
    const tabs = await Promise.all([devices[0], ...devices].map(openTab));
    let words = 0;
    for (const tab of tabs.slice(0, 2)) {
      await tab.click('#new');
      await type(tab, `w${words++} `);
    }
    for (const tab of tabs) await tab.click('#list button');
    lossy = true;
    let [conflicts, maybeRefused] = [0, 0];
    async function user(tab, index) {
      for (let step = 0; step < 150; step++) {
        const action = random(40);
        if (await tab.isDisabled('#text')) await click(tab, step % 2 ? '#list button' : '#new');
        else if (action < 29) {
          await type(tab, `w${words++} `);
          // A delete on another device may have closed the editor just before the word.
          if (await tab.isDisabled('#text')) maybeRefused++;
        } else if (action < 32) await click(tab, '#list button', random(9));
        else if (action < 35) await click(tab, '#combine');
        // A delete near the end would leave few words to look for.
        else if (action < 37) await click(tab, step < 120 ? '#delete' : '#combine');
        else if (index > 0) await tab.context().setOffline(action === 37);
        if (await tab.isVisible('#conflict')) conflicts++;
        await sleep(random(120));
      }
      await tab.context().setOffline(false);
    }
    await Promise.all(tabs.map(user));
    lossy = false;

    // Nobody is typing, and the conflicts are still on the screens.
    const putsWhile = async (ms) => -proxy.counts.puts + (await sleep(ms), proxy.counts.puts);
    await soon(() => putsWhile(2000)).toBe(0);
    const settled = await onServer();
    expect([await putsWhile(3000), await onServer()]).toEqual([0, settled]);

    const values = settled.flatMap(([, note]) => note.values).filter((value) => value !== null);
    const wordsIn = (texts) => new Set(texts.join(' ').match(/w\d+/g));
    const deleted = wordsIn(
      edits.filter(({ value }) => value === null).flatMap(({ seen }) => seen),
    );
    const [typed, kept] = [wordsIn(edits.map(({ value }) => value)), wordsIn(values)];
    // A user who combines a text with a tombstone saves the same text again.
    const savesOf = (text) => edits.filter(({ value }) => value === text).length;
    const timesReplaced = (text) => Number(edits.some(({ seen }) => seen.includes(text)));
    expect({
      isEveryWordSeen: typed.size >= words - maybeRefused,
      lost: [...typed].filter((word) => !kept.has(word) && !deleted.has(word)),
      duplicates: values.filter(
        (text) =>
          values.filter((each) => each === text).length > savesOf(text) - timesReplaced(text),
      ),
      errors,
    }).toEqual({ isEveryWordSeen: true, lost: [], duplicates: [], errors: [] });
    const { dropped } = proxy.counts;
    const exercised = { conflicts, dropped, deleted: deleted.size, kept: kept.size };
    for (const [name, count] of Object.entries(exercised)) expect(count, name).toBeGreaterThan(10);
    await Promise.all(devices.map((device) => device.close()));
  },
);

test('the guide’s IndexedDB recipe keeps all 200 writes of two tabs', async () => {
  const contents = `${sampleIn('guides/records.md', 'IDBDatabase').code}
    export { RecordClock } from 'bloom-clock/records';`;
  const stdin = { contents, loader: 'ts', resolveDir: root };
  const [{ text }] = buildSync({
    stdin,
    bundle: true,
    globalName: 'guide',
    write: false,
    tsconfigRaw: {},
  }).outputFiles;
  const device = await browser.newContext();
  const tabs = [await openTab(device), await openTab(device)];
  const work = async (tab, index) => {
    await tab.addScriptTag({ content: text });
    return tab.evaluate(async (name) => {
      const { guide, indexedDB } = globalThis;
      const request = indexedDB.open('recipe');
      request.onupgradeneeded = () => request.result.createObjectStore('notes');
      await new Promise((resolve) => (request.onsuccess = resolve));
      const records = new guide.RecordClock();
      let stored;
      for (let i = 0; i < 100; i++)
        stored = await guide.mergeLocally(request.result, 'key', records.write(`${name} ${i}`));
      return stored.values.length;
    }, index);
  };
  expect(Math.max(...(await Promise.all(tabs.map(work))))).toBe(200);
  await device.close();
});

const put = (key, record) =>
  fetch(`http://127.0.0.1:${port}/notes/${key}`, { method: 'PUT', body: JSON.stringify(record) });
const valuesOf = async (key) => new Map(await onServer()).get(key)?.values;
const button = (page, name) => page.getByRole('button', { name, exact: true });

test('a user keeps one version, and equal versions are no conflict', async () => {
  const write = (value, wall) => new RecordClock({ now: () => wall }).write(value);
  const all = (...values) => values.map(write).reduce((a, b) => a.merge(b));
  await put('theirs', all('plums', 'plums', 'pears'));
  await put('ours', all('figs', null, null, 'dates'));
  await put('equal', all('same', 'same'));
  await put('gone', all('limes'));
  const device = await browser.newContext();
  const page = await openTab(device);

  await button(page, 'pears (conflict)').click();
  expect(await page.locator('#others li').allTextContents()).toEqual(['plums']);
  await button(page, 'Keep this one').click();
  await soon(() => valuesOf('theirs')).toEqual(['plums']);
  await button(page, 'dates (conflict)').click();
  expect(await page.locator('#others li').allTextContents()).toEqual(['figs', '(deleted)']);
  await page.click('#keep');
  await soon(() => valuesOf('ours')).toEqual(['dates']);

  // A third copy arrives while the note is open. The next edit replaces all three.
  await button(page, 'same').click();
  await put('equal', write('same', 9));
  await put('gone', write(null, 9));
  await button(page, 'limes (conflict)').waitFor();
  expect(await page.isHidden('#conflict')).toBe(true);
  await type(page, '!');
  await soon(() => valuesOf('equal')).toEqual(['same!']);

  await button(page, 'limes (conflict)').click();
  await page.click('#delete');
  await soon(() => valuesOf('gone')).toEqual([null]);
  expect(await page.isHidden('#conflict')).toBe(true);

  await page.click('#new');
  await page.keyboard.insertText(`${'x'.repeat(19)}👨‍👩‍👧 and more`);
  await button(page, `${'x'.repeat(19)}👨‍👩‍👧`).waitFor();
  await device.close();
});

test(
  'among 1,500 notes, only what changed costs work, and unsaved text is never called synced',
  { timeout: 120_000 },
  async () => {
    const records = new RecordClock();
    for (let i = 0; i < 1500; i += 50)
      await Promise.all(
        Array.from({ length: 50 }, (_, j) => put(`n${i + j}`, records.write(`note ${i + j}`))),
      );
    const device = await browser.newContext();
    const page = await openTab(device);
    await button(page, 'note 700').click();
    await soon(() => page.textContent('#status')).toBe('Synced');
    await page.evaluate(() => {
      const { prototype } = globalThis.IDBObjectStore;
      globalThis.calls = [];
      for (const name of ['get', 'getAll', 'openCursor', 'put']) {
        const real = prototype[name];
        prototype[name] = function (...given) {
          globalThis.calls.push(name);
          return real.apply(this, given);
        };
      }
    });
    const sizes = [];
    page.on('response', (response) =>
      response.body().then(
        ({ length }) => sizes.push(length),
        () => {},
      ),
    );
    await type(page, '!');
    await soon(() => valuesOf('n700')).toEqual(['note 700!']);
    await soon(() => sizes.length).toBeGreaterThan(4);
    expect(await page.evaluate(() => globalThis.calls)).toEqual(['get', 'put']);
    expect(Math.max(...sizes)).toBeLessThan(500);

    // A transaction that stays open stands for a slow disk.
    await page.evaluate(() => {
      globalThis.isSlow = true;
      return new Promise((resolve) => {
        globalThis.indexedDB.open('notes').onsuccess = ({ target }) => {
          const table = target.result.transaction('notes', 'readwrite').objectStore('notes');
          const hold = () => globalThis.isSlow && (table.count('none').onsuccess = hold);
          resolve(void hold());
        };
      });
    });
    await page.evaluate(() => (globalThis.calls = []));
    await page.keyboard.type(' typed just now');
    expect(await page.textContent('#status')).toBe('Saving…');
    // Syncing goes on, and nothing queues up behind the write that waits for the disk.
    for (let i = 0; i < 2; i++) await page.waitForResponse(/since=/);
    expect(await page.evaluate(() => globalThis.calls)).toEqual(['get']);
    const warned = page.waitForEvent('dialog');
    await page.evaluate(() => void setTimeout(() => globalThis.location.reload()));
    expect((await warned).type()).toBe('beforeunload');
    await (await warned).dismiss();
    await page.evaluate(() => (globalThis.isSlow = false));
    await soon(() => page.textContent('#status')).toBe('Synced');
    await page.reload();
    await button(page, 'note 700! typed just').click();
    expect(await page.inputValue('#text')).toBe('note 700! typed just now');
    expect(errors).toEqual([]);
    await device.close();
  },
);

test('a write that the disk refuses is reported, and stored once the disk takes it', async () => {
  await put('refused', new RecordClock().write('quinces'));
  const device = await browser.newContext();
  const page = await openTab(device);
  await button(page, 'quinces').click();
  await page.evaluate(() => {
    const { prototype } = globalThis.IDBObjectStore;
    const real = prototype.put;
    globalThis.isFull = true;
    prototype.put = function (row) {
      return globalThis.isFull ? this.transaction.abort() : real.call(this, row);
    };
  });
  await type(page, ' and figs');
  await soon(() => page.textContent('#unsaved')).toMatch(/^Not saved/);
  expect(await page.textContent('#status')).toBe('Saving…');
  await page.evaluate(() => (globalThis.isFull = false));
  await soon(() => valuesOf('refused')).toEqual(['quinces and figs']);
  await soon(() => page.textContent('#status')).toBe('Synced');
  expect([await page.textContent('#unsaved'), errors]).toEqual(['', []]);
  await device.close();
});

test('a delete is asked about, and closes the editor', async () => {
  await put('doomed', new RecordClock().write('olives'));
  const device = await browser.newContext();
  const page = await openTab(device);
  await button(page, 'olives').click();
  await type(page, '!');
  page.answer = 'dismiss';
  await page.click('#delete');
  expect(await page.inputValue('#text')).toBe('olives!');
  page.answer = 'accept';
  await page.click('#delete');
  await page.keyboard.press('Control+z');
  await page.keyboard.type('more');
  await soon(() => page.textContent('#status')).toBe('Synced');
  expect([await valuesOf('doomed'), await page.isDisabled('#text')]).toEqual([[null], true]);
  await device.close();
});

const LINES = Array.from({ length: 41 }, (_, i) => `line ${i + 1}`).join('\n');

test('a remote edit leaves the caret beside the same words', async () => {
  const draft = new RecordClock().edit();
  await put('long', draft.save(`caret ${LINES}`));
  const device = await browser.newContext();
  const page = await openTab(device);
  await page.click('#list [value=long]');
  await page.locator('#text').evaluate((box) => (box.focus(), box.setSelectionRange(5, 5)));
  for (const text of [`caret ${LINES} end`, `top\ncaret ${LINES} end`]) {
    await put('long', draft.save(text));
    await soon(() => page.inputValue('#text')).toBe(text);
  }
  await page.keyboard.type('!');
  await soon(() => valuesOf('long')).toEqual([`top\ncaret! ${LINES} end`]);
  await device.close();
});

/** Opens a note on a new device, which is closed after the test. */
async function openNote(key, options) {
  const device = await browser.newContext(options);
  onTestFinished(() => device.close());
  const page = await openTab(device);
  await page.click(`#list [value=${key}]`);
  return page;
}
const focusOf = (page) => page.evaluate(() => globalThis.document.activeElement.id);
const PHONE = { viewport: { width: 360, height: 640 }, isMobile: true };
const conflictOf = (...values) =>
  values
    .map((value, i) => new RecordClock({ now: () => i }).write(value))
    .reduce((a, b) => a.merge(b));

const maintenance = (response) =>
  response.writeHead(200, { 'content-type': 'text/html' }).end('<h1>Back soon</h1>');

test.each(['Control+z', 'Control+Shift+z'])('%s does not cross notes', async (keys) => {
  const [one, two] = ['one', 'two'].map((name) => `${name}-${keys.length}`);
  for (const key of [one, two]) await put(key, new RecordClock().write(key));
  const page = await openNote(one);
  await page.focus('#text');
  await page.keyboard.type('typed\nlines');
  await page.keyboard.press('Control+a');
  await page.keyboard.press('Backspace');
  if (keys.includes('Shift')) await page.keyboard.press('Control+z');
  const left = await page.inputValue('#text');
  await page.click(`#list [value=${two}]`);
  await page.focus('#text');
  for (const each of [keys, 'Control+z', 'Control+Shift+z']) {
    await page.keyboard.press(each);
    expect(await page.inputValue('#text')).toBe(two);
  }
  await type(page, '!');
  await page.keyboard.press('Control+z');
  expect(await page.inputValue('#text')).toBe(two);
  await soon(() => page.textContent('#status')).toBe('Synced');
  expect([await valuesOf(one), await valuesOf(two)]).toEqual([[left], [two]]);
});

test('undo does not write stale text into what another device wrote', async () => {
  await put('undone', new RecordClock().write('tea'));
  const [a, b] = [await openNote('undone'), await openNote('undone')];
  await a.focus('#text');
  await a.keyboard.press('Control+a');
  await a.keyboard.press('Backspace');
  await soon(() => b.inputValue('#text')).toBe('');
  await type(b, 'millet and rye');
  await soon(() => a.inputValue('#text')).toBe('millet and rye');
  for (let i = 0; i < 3; i++) await a.keyboard.press('Control+z');
  expect(await a.inputValue('#text')).toBe('millet and rye');
});

test('a caret on the last line stays, and in view, when lines come above and below', async () => {
  const draft = new RecordClock().edit();
  await put('last', draft.save('line 1\nline 2'));
  const page = await openNote('last');
  await page.locator('#text').evaluate((box) => (box.focus(), box.setSelectionRange(10, 10)));
  const text = `${'wraps '.repeat(200)}\n${LINES}!\nline 2\n${LINES}`.replaceAll(
    'line 2\nline 3',
    'x',
  );
  await put('last', draft.save(text));
  await soon(() => page.inputValue('#text')).toBe(text);
  const scrolled = () => page.locator('#text').evaluate((box) => box.scrollTop);
  const before = await scrolled();
  // Typing scrolls the box only if the caret is out of view.
  await page.keyboard.type('^');
  expect(await page.inputValue('#text')).toBe(text.replace('!\nline 2', '!\nlin^e 2'));
  expect([await scrolled(), before > 500]).toEqual([before, true]);
});

test('a maintenance page does not replace the app for a device that then goes offline', async () => {
  await put('kept', new RecordClock().write('chard'));
  const page = await openNote('kept');
  await page.evaluate(() => globalThis.navigator.serviceWorker.ready.then(() => {}));
  onTestFinished(() => (breakServer = undefined));
  for (breakServer of [maintenance, (response) => response.destroy()]) await page.reload();
  expect(await page.textContent('h1')).toBe('Notes');
  await button(page, 'chard').click();
});

test('a sync waits for an input method, and leaves only the chosen characters', async () => {
  await put('ime', new RecordClock().write('tea '));
  const [a, b] = [await openNote('ime'), await openNote('ime')];
  await type(a, '');
  const input = await a.context().newCDPSession(a);
  await input.send('Input.imeSetComposition', { text: 'cha', selectionStart: 3, selectionEnd: 3 });
  await sleep(1500);
  await b.fill('#text', 'green tea ');
  await soon(() => a.textContent('#list [value=ime]')).toMatch(/green/);
  await input.send('Input.insertText', { text: '茶' });
  await soon(async () => (await valuesOf('ime')).sort()).toEqual(['green tea ', 'tea 茶']);
});

test('blank versions and titles have words, and every button suits a thumb', async () => {
  await put('blank', conflictOf('', '\u200b\u2060'));
  const page = await openNote('blank', PHONE);
  expect(await page.locator('#others li').allTextContents()).toEqual(['(empty)']);
  expect(await page.textContent('[aria-current]')).toBe('Untitled (conflict)');
  for (const each of await page.locator('button, [type=button], label').all())
    expect((await each.boundingBox()).height).toBeGreaterThanOrEqual(44);
});

test('the notice of a delete goes when the note comes back', async () => {
  await put('back', new RecordClock().write('limes'));
  const page = await openNote('back');
  await page.click('#delete');
  await soon(() => page.textContent('#notice')).toMatch(/deleted/);
  await put('back', new RecordClock().write('limes, edited elsewhere'));
  await soon(() => page.textContent('#notice')).toBe('');
});

test('a caret stays with its text while another device edits the first line and the last', async () => {
  await put('forty', new RecordClock().write(LINES));
  const [a, b] = [await openNote('forty'), await openNote('forty')];
  await a.locator('#text').evaluate((box) => (box.focus(), box.setSelectionRange(6, 6)));
  await b.check('#offline');
  const edited = `the first ${LINES} and last`;
  await b.fill('#text', edited);
  await b.uncheck('#offline');
  await soon(() => a.inputValue('#text')).toBe(edited);
  await a.keyboard.type('!');
  expect(await a.inputValue('#text')).toBe(edited.replace('line 1', 'line 1!'));
});

test('a caret or a selection is carried through any changes', async () => {
  const [{ text }] = buildSync({
    entryPoints: [`${root}/examples/notes/page/box.js`],
    ...{ bundle: true, globalName: 'box', write: false, tsconfigRaw: {} },
  }).outputFiles;
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  await page.setContent('<textarea></textarea>');
  await page.addScriptTag({ content: text });
  // The brackets show the selection, before and after.
  const cases = [
    ['li[]ne 1\nend', 'line 0\nli[]ne 1\nend!'],
    ['one\n[]two\nthree', 'one!\nnew\n[]two\nthree?'],
    ['a [bc] d\ne', 'xa +[bc]+ d\nef'],
    ['tea[]\nrice', 'tea[], milk\nbrown rice'],
    ['😀 a[]b 😀', '😁😀 a[]b 😁'],
    ['keep\ngo[]ne\nrest', 'keep\n[]rest'],
    ['one\ntw[]o', 'one two\ntw[]o\ntwo three'],
    ['[]', 'new[]'],
    ['all[]', '[]'],
  ];
  for (const [before, after] of cases) {
    const result = await page.locator('textarea').evaluate(
      (area, [old, next]) => {
        area.value = old.replace(/[[\]]/g, '');
        area.setSelectionRange(old.indexOf('['), old.indexOf(']') - 1);
        const box = globalThis.box.replaceText(area, next.replace(/[[\]]/g, ''));
        const { value, selectionStart: from, selectionEnd: to } = box;
        return `${value.slice(0, from)}[${value.slice(from, to)}]${value.slice(to)}`;
      },
      [before, after],
    );
    expect(result).toBe(after);
  }
});

test.each([
  [
    'answers with a proxy’s page',
    (response) => response.writeHead(502).end('<html>Bad gateway</html>'.repeat(99)),
    'the server answered 502',
  ],
  ['is in maintenance', maintenance, 'something else answered for the server'],
  ['never answers', () => true, 'waiting for the server'],
  ['drops the connection', (response) => response.destroy(), 'no answer from the server'],
])('when the server %s, the error is short and the list keeps its room', async (_, answer, why) => {
  await put('roomy', new RecordClock().write('roomy', '', { id: 'once' }));
  const page = await openNote('roomy', PHONE);
  const { width, height } = await page.locator('#list').boundingBox();
  breakServer = answer;
  onTestFinished(() => (breakServer = undefined));
  await soon(() => page.textContent('#status')).toBe(`Not synced: ${why}`);
  expect([await page.locator('#list').boundingBox(), width > 300]).toMatchObject([
    { width, height },
    true,
  ]);
  await type(page, '?');
  await soon(() => page.textContent('#saved')).toBe('Saved on this device');
});

test('deleting a note that is in conflict deletes every version', async () => {
  await put('both', conflictOf('apples', 'pears'));
  const [page, other] = [await openNote('both'), await openNote('both')];
  await page.click('#delete');
  await soon(() => valuesOf('both')).toEqual([null]);
  await soon(() => other.locator('#list [value=both]').count()).toBe(0);
  expect(await focusOf(page)).toBe('notice');
});

test('keeping a delete asks first, and then closes the editor', async () => {
  await put('rescued', conflictOf(null, 'rescued edit'));
  const page = await openNote('rescued');
  page.answer = 'dismiss';
  await button(page, 'Keep this one').click();
  expect([await page.inputValue('#text'), await page.isVisible('#conflict')]).toEqual([
    'rescued edit',
    true,
  ]);
  page.answer = 'accept';
  await button(page, 'Keep this one').click();
  await soon(() => valuesOf('rescued')).toEqual([null]);
  expect([await page.isDisabled('#text'), await page.isVisible('#conflict')]).toEqual([
    true,
    false,
  ]);
});

test('a delete on another device closes the editor, and says so', async () => {
  await put('remote', new RecordClock().write('melons'));
  const [page, other] = [await openNote('remote'), await openNote('remote')];
  await page.focus('#text');
  await other.click('#delete');
  await soon(() => page.textContent('#notice')).toBe('This note was deleted elsewhere.');
  await page.keyboard.type('x ');
  await sleep(1200);
  expect([await valuesOf('remote'), await page.isDisabled('#text'), await focusOf(page)]).toEqual([
    [null],
    true,
    'notice',
  ]);
});

test('on a dark phone, a long link fits, titles are one line, and the open note is in sight', async () => {
  await put('link', conflictOf(`https://example.com/${'a'.repeat(300)}`, '\n  first\nsecond'));
  const page = await openNote('link', { ...PHONE, colorScheme: 'dark' });
  const look = () =>
    page.evaluate(() => {
      const { document, getComputedStyle } = globalThis;
      const open = document.querySelector('[aria-current]');
      const [inner, outer] = [open, open.parentNode].map((each) => each.getBoundingClientRect());
      const isInSight = inner.top >= outer.top && inner.bottom <= outer.bottom;
      return [
        open.textContent,
        isInSight,
        document.documentElement.scrollWidth,
        getComputedStyle(document.body).color,
      ];
    });
  expect(await look()).toEqual(['first (conflict)', true, 360, 'rgb(255, 255, 255)']);
  await page.click('#keep');
  expect(await focusOf(page)).toBe('text');
  await page.click('#new');
  await page.keyboard.type('   ');
  await page.waitForSelector('[aria-current]');
  expect((await look()).slice(0, 2)).toEqual(['Untitled', true]);
});

test('working offline holds for every tab, and across a reload', async () => {
  await put('private', new RecordClock().write('leeks'));
  const device = await browser.newContext();
  const [first, second] = [await openTab(device), await openTab(device)];
  await first.check('#offline');
  await soon(() => second.isChecked('#offline')).toBe(true);
  await first.reload();
  await button(first, 'leeks').click();
  await type(first, '?');
  await button(second, 'leeks?').waitFor();
  await sleep(1500);
  expect([await first.isChecked('#offline'), await valuesOf('private')]).toEqual([true, ['leeks']]);
  await second.uncheck('#offline');
  await soon(() => valuesOf('private')).toEqual(['leeks?']);
  await device.close();
});

test.each([
  ['answers 502', (response) => response.writeHead(502).end('Bad gateway')],
  ['is in maintenance', maintenance],
  ['hangs', () => true],
  ['stops halfway', (response) => (response.write('<p>'), true)],
])('the page opens when the server %s', async (_, answer) => {
  await put('cached', new RecordClock({ now: () => 0 }).write('kale', '', { id: 'once' }));
  const device = await browser.newContext();
  const page = await openTab(device);
  await page.evaluate(() => globalThis.navigator.serviceWorker.ready.then(() => {}));
  breakServer = answer;
  onTestFinished(() => (breakServer = undefined));
  await page.reload();
  await button(page, 'kale').click();
  expect(await page.inputValue('#text')).toBe('kale');
  await device.close();
});

test.each(['indexedDB', 'localStorage'])('a browser that refuses %s is told so', async (name) => {
  const device = await browser.newContext();
  await device.addInitScript((refused) => {
    const get = () => {
      throw new DOMException('Access is denied', 'SecurityError');
    };
    Object.defineProperty(globalThis, refused, { get });
  }, name);
  const page = await device.newPage();
  await page.goto(proxy.url);
  await soon(() => page.textContent('#unsaved')).toMatch(/does not let the page store.*denied/);
  expect(await page.isDisabled('#new')).toBe(true);
  await device.close();
});

test('a click on a version survives a remote change to it', async () => {
  const theirs = new RecordClock({ now: () => 1 }).edit();
  await put('raced', theirs.save('rye').merge(new RecordClock().write('oats')));
  const device = await browser.newContext();
  const page = await openTab(device);
  await button(page, 'oats (conflict)').click();
  await button(page, 'Keep this one').hover();
  await page.mouse.down();
  // The letters are the same, so the button stays under the mouse.
  await put('raced', theirs.save('yer'));
  await soon(() => page.locator('#others li').allTextContents()).toEqual(['yer']);
  expect(await page.evaluate(() => globalThis.document.activeElement.value)).toBe('Keep this one');
  await page.mouse.up();
  await soon(() => valuesOf('raced')).toEqual(['yer']);
  await device.close();
});

test('the list keeps its order, marks the open note, and suits a phone and Hebrew', async () => {
  const device = await browser.newContext({
    viewport: { width: 360, height: 640 },
    isMobile: true,
  });
  const page = await openTab(device);
  for (const key of ['z-last', 'a-first']) {
    await put(key, new RecordClock().write(`שלום ${key}`));
    await page.click(`#list [value=${key}]`);
  }
  expect(await page.locator('[aria-current]').allTextContents()).toEqual(['שלום a-first']);
  const direction = (box) => globalThis.getComputedStyle(box).direction;
  expect(await page.locator('#text').evaluate(direction)).toBe('rtl');
  expect(await page.evaluate(() => globalThis.innerWidth)).toBe(360);
  const titles = () => page.locator('#list button').allTextContents();
  const before = await titles();
  await page.reload();
  await soon(titles).toEqual(before);
  expect(errors).toEqual([]);
  await device.close();
});

test('each file of the example stays short enough to copy', () => {
  const page = readdirSync(`${root}/examples/notes/page`).map((name) => `page/${name}`);
  for (const file of ['server.mjs', ...page])
    expect(readFileSync(`${root}/examples/notes/${file}`, 'utf8').split('\n').length).toBeLessThan(
      170,
    );
});
