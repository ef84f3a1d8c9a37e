// Headers as a clock without a secret writes and reads them.
import { BloomClock } from 'bloom-clock';

const clock = new BloomClock();

export const inject = (stamp, carrier) => clock.inject(stamp, carrier);
export const extract = (carrier) => clock.extract(carrier);
