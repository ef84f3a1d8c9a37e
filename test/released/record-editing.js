// What release 01d3899 added: the records entry point, drafts, picks, ids, `mergeInto`, and the
// flags that narrow a log.
import { readFileSync } from 'node:fs';

import { randomFrom } from '../helpers/arbitraries.js';
import { cli, digest, errorOf, keyed, library, load, seeded } from './build.js';

const { BloomClock, mergeInto, RecordClock, Versioned } = library;
const GOLDEN = JSON.parse(readFileSync(new URL('../golden/records-v2.json', import.meta.url)));

/** The tables never fill, so no answer depends on what trimming keeps. */
function editing() {
  const random = randomFrom(19);
  let wall = 0;
  const editors = Array.from({ length: 4 }, () => {
    const records = new RecordClock({ recent: 1024, now: () => ++wall });
    const local = Versioned.from().merge(records.write('first'));
    return { records, local, draft: records.edit(local) };
  });
  const steps = {
    open: (editor) => (editor.draft = editor.records.edit(editor.local)).values,
    pick: (editor) => (editor.draft = editor.records.edit(editor.local.pick(-1))).values,
    save: (editor, i) => (editor.local = editor.local.merge(editor.draft.save(i))).values,
    sync: (editor) => (editor.local = editor.local.merge(editors[random(4)].local.toJSON())).values,
  };
  return seeded(steps, editors, random);
}

/** A write with an id has no random part, so its context is fixed. */
async function stored() {
  const records = new RecordClock({ now: () => 5 });
  let row;
  let saves = 0;
  const store = { load: () => row, save: (next) => ++saves % 3 !== 0 && Boolean((row = next)) };
  const seen = [];
  for (const id of ['a', 'b', 'b', 'é']) {
    const write = records.write(id, id === 'é' ? row.context : '', { id });
    seen.push((await mergeInto(store, write)).toJSON(), saves);
  }
  const lost = { load: () => null, save: () => false };
  return [seen, await mergeInto(lost, row, { attempts: 1 }).catch(({ code }) => code)];
}

function narrowed() {
  const random = randomFrom(23);
  const clocks = [...'abcd'].map((nodeId) => new BloomClock({ recent: 8, nodeId, now: () => 0 }));
  const lines = Array.from({ length: 200 }, (_, i) => {
    const clock = clocks[random(4)];
    if (random(2)) clock.receive(clocks[random(4)].send());
    return JSON.stringify({ msg: `<${i}> k${i % 3}`, bloomStamp: clock.tick() });
  });
  const commands = ['--where k1', '--last 9', '--past-of <90> --where k2 --last 5'];
  return keyed(commands, (flags) =>
    digest(cli(['logs', '-', ...flags.split(' ')], `${lines.join('\n')}\n`)),
  );
}

export async function recordEditing() {
  const entry = load('bloom-clock/records');
  const record = new RecordClock().write(1);
  return {
    entry: keyed(Object.keys(entry), (name) => entry[name] === library[name]),
    golden: keyed(Object.keys(GOLDEN.records), (name) => {
      const opened = Versioned.from(GOLDEN.records[name]);
      return [opened.toJSON(), opened.times];
    }),
    editing: editing(),
    stored: await stored(),
    narrowed: narrowed(),
    errors: [
      () => record.pick(1),
      () => Versioned.from().pick(-1),
      () => new RecordClock().edit().save(undefined),
      () => new RecordClock().write(1, '', { id: '' }),
    ].map(errorOf),
  };
}
