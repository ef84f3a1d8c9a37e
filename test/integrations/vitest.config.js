import { defineConfig } from 'vitest/config';

import { install } from '../../scripts/lib/install.mjs';

install('test/integrations');

export default defineConfig({
  test: {
    include: ['test/integrations/*.test.js'],
    reporters: ['verbose'],
    testTimeout: 60_000,
    hookTimeout: 180_000,
    server: { deps: { external: [/\/dist\//, /\/\.samples\//] } },
  },
});
