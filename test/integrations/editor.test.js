// The records guide's editor, with users who type, sync and reload at random.
import { expect, test } from 'vitest';

import { Versioned } from '../../dist/records.js';
import { randomFrom } from '../helpers/arbitraries.js';
import { importSample } from './samples.js';

/** Each copy is one load of the page, with a RecordClock of its own. */
const loadPage = () => importSample('guides/records.md', 'function follow');
function newStorage() {
  const items = new Map();
  return { setItem: (key, text) => items.set(key, text), getItem: (key) => items.get(key) ?? null };
}

test('restored text does not replace an edit that arrived during the reload', async () => {
  const [[before, after, other], storage] = [
    await Promise.all([1, 2, 3].map(loadPage)),
    newStorage(),
  ];
  let record = Versioned.from();
  const [editor, idle] = [before, other].map((page) => page.restore(storage, 'note', record));
  editor.text = 'tea';
  record = record.merge(before.save(editor));
  editor.text = 'tea, mi';
  before.keep(storage, 'note', editor);

  const theirs = other.follow(idle, record);
  theirs.text += ', rice';
  record = record.merge(other.save(theirs));
  const restored = after.follow(after.restore(storage, 'note', record), record);
  expect(record.merge(after.save(restored)).values.toSorted()).toEqual(['tea, mi', 'tea, rice']);
});

test.each([1, 2, 3])('no word is lost, and idle editors follow (seed %i)', async (seed) => {
  const random = randomFrom(seed);
  const devices = await Promise.all(
    [1, 2, 3].map(async () => ({
      page: await loadPage(),
      storage: newStorage(),
      record: Versioned.from(),
    })),
  );
  for (const each of devices) each.editor = each.page.restore(each.storage, 'note', each.record);
  let [words, followed] = [0, 0];
  for (let step = 0; step < 400; step++) {
    const device = devices[random(3)];
    const { page, storage, editor } = device;
    const action = random(20);
    const isEdited = editor.text !== (editor.base.values[0] ?? '');
    if (action < 3) editor.text += ` w${words++}`;
    else if (action < 9 && isEdited) device.record = device.record.merge(page.save(editor));
    else if (action < 18) device.record = device.record.merge(devices[random(3)].record.toJSON());
    else {
      // The page goes away while a save is on its way to the store.
      if (isEdited && action === 18) page.save(editor);
      page.keep(storage, 'note', editor);
      device.page = await loadPage();
      device.editor = device.page.restore(storage, 'note', device.record);
      device.record = device.record.merge(device.editor.base);
    }
    const shown = device.page.follow(device.editor, device.record);
    if (shown.text !== device.editor.text) followed++;
    device.editor = shown;
  }
  const { values } = devices.reduce(
    (all, { page, editor, record }) => all.merge(record).merge(page.save(editor)),
    Versioned.from(),
  );
  expect(new Set(values.join(' ').match(/w\d+/g)).size).toBe(words);
  expect(followed).toBeGreaterThan(0);
});
