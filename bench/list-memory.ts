/** Prints the bytes that a list takes for each stamp, when it is filled by appending batches. */
import { StampList } from 'bloom-clock';

import { clocksWithFullTables } from './batches.js';
import { BATCH, heldBytes, ids } from './workload.js';

const STAMPS = 2_000_000;

const [clock] = clocksWithFullTables(64);
const events = ids(BATCH);
const before = heldBytes();
const list = new StampList();
while (list.length < STAMPS) list.append(clock.tickMany(events));
console.log((heldBytes() - before) / list.length);
