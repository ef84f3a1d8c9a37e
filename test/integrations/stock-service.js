// One service of the logs guide's example. It runs beside the guide's own log.js and stock.js.
import { createServer } from 'node:http';
import { pathToFileURL } from 'node:url';

import pg from 'pg';

const { folder, settings, skew, ledger } = JSON.parse(process.argv[2]);
const now = Date.now;
Date.now = () => now() + skew;
const { clock, log } = await import(pathToFileURL(`${folder}/log.js`));
const { takeOne } = await import(pathToFileURL(`${folder}/stock.js`));
const pool = new pg.Pool(settings);

/** Lets the test hold an UPDATE back, as a slow commit would. */
const slowDatabase = {
  async query(text, values) {
    if (text.startsWith('UPDATE')) {
      process.send('holding');
      await new Promise((resume) => process.once('message', resume));
    }
    return pool.query(text, values);
  },
};

const server = createServer(async (request, response) => {
  const [, item, slow] = request.url.split('/');
  clock.receive(request);
  if (ledger) {
    log.info('request received');
    await takeOne(slow ? slowDatabase : pool, item);
    clock.receive(await fetch(ledger, { headers: clock.send() }));
  } else log.info('charge booked');
  clock.send(response).end();
}).listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('disconnect', () => process.exit());
