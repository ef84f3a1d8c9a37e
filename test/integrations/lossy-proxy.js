import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';

/**
 * Stands before a loopback server. Where `drops(request)` says so, the server still gets the request,
 * and the connection is cut in place of the reply. If `intercepts(response)` gives a true value,
 * the server gets nothing.
 */
export async function lossyProxy(portOf, drops, intercepts) {
  const counts = { puts: 0, dropped: 0 };
  const server = createServer((request, response) => {
    if (intercepts?.(response)) return;
    const { method, url: path, headers } = request;
    if (method === 'PUT') counts.puts++;
    const onward = forward({
      host: '127.0.0.1',
      port: portOf(),
      method,
      path,
      headers,
      agent: false,
    });
    onward.on('error', () => response.destroy());
    onward.on('response', (reply) => {
      if (!drops(request)) return reply.pipe(response.writeHead(reply.statusCode, reply.headers));
      counts.dropped++;
      reply.resume();
      response.destroy();
    });
    request.pipe(onward);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const close = () => server.close().closeAllConnections();
  return { url: `http://127.0.0.1:${server.address().port}`, counts, close };
}
