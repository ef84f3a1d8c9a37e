// A gRPC service with one method, whose messages are JSON.
const codec = {
  serialize: (value) => Buffer.from(JSON.stringify(value)),
  deserialize: (bytes) => JSON.parse(bytes),
};

const SERVICE = {
  echo: {
    path: '/test.Echo/Echo',
    requestSerialize: codec.serialize,
    responseSerialize: codec.serialize,
    requestDeserialize: codec.deserialize,
    responseDeserialize: codec.deserialize,
    requestStream: false,
    responseStream: false,
  },
};

/** Starts it on loopback, and gives a client. `grpc` is the module, which may be instrumented. */
export async function startService(grpc, echo) {
  const server = new grpc.Server();
  server.addService(SERVICE, { echo });
  const port = await new Promise((resolve, reject) =>
    server.bindAsync('127.0.0.1:0', grpc.ServerCredentials.createInsecure(), (error, bound) =>
      error ? reject(error) : resolve(bound),
    ),
  );
  const Client = grpc.makeGenericClientConstructor(SERVICE, 'Echo');
  const client = new Client(`ipv4:127.0.0.1:${port}`, grpc.credentials.createInsecure(), {
    'grpc.enable_http_proxy': 0,
  });
  return { client, stop: () => (client.close(), server.forceShutdown()) };
}
