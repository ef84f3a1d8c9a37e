// The monitor's table of statuses, written naively over the reference's decoded stamps.
import { covers } from './reference.js';
import { ask, decodeWithTable, latestIn } from './reference-table.js';

export class ReferenceMonitor {
  remembered = [];
  forgotten = [];

  constructor(remember) {
    this.remember = remember;
  }

  /** Gives the status, and the labels of all the remembered messages that would make it late. */
  observe(text, label) {
    if (this.remembered.some((each) => each.text === text)) return { status: 'repeat' };
    const stamp = decodeWithTable(Buffer.from(text, 'base64url'));
    const verdict = this.judge(stamp);
    this.remembered.push({ text, stamp, label });
    if (this.remembered.length > this.remember) this.forgotten.push(this.remembered.shift());
    return verdict;
  }

  judge(stamp) {
    if (!stamp.isEvent) return { status: 'open' };
    const time = latestIn(stamp.table);
    const confirming = this.remembered.filter((each) => ask(stamp, each.stamp) === 'yes');
    const effects = confirming.filter((each) => covers(each.stamp.counters, stamp.counters));
    if (effects.length > 0) return { status: 'late', effects: effects.map(({ label }) => label) };
    if (this.forgotten.some((each) => time <= latestIn(each.stamp.table)))
      return { status: 'too-old' };
    const observed = [...this.remembered, ...this.forgotten];
    const isHidden = observed.some((each) => time <= each.stamp.table.horizon);
    return { status: isHidden || confirming.length > 0 ? 'open' : 'in-order' };
  }
}
