import { murmur3 } from 'bloom-clock';

/** Found by hashing ids in turn, which takes too long to repeat in each test file. */
const KNOWN = [
  40347, 97102, 40302, 97147, 46658, 174649, 132852, 211142, 132142, 211852, 160584, 250161,
];

/** Pairs of ids that have one fingerprint, in one flat list. */
export function twins(pairs) {
  const ids = KNOWN.slice(0, 2 * pairs).map((number) => `twin ${number}`);
  if (new Set(ids.map((id) => murmur3(id))).size !== pairs) throw new Error('These are no twins');
  return ids;
}
