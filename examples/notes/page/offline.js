// A service worker that keeps a copy of the page, so that it also opens without a working server.
const FILES = ['/', '/editor.js'];
const PATIENCE_MS = 2000;

addEventListener('install', (event) => {
  const stored = caches.open('page').then((cache) => cache.addAll(FILES));
  /** @type {Event & { waitUntil(work: Promise<void>): void }} */ (event).waitUntil(stored);
});

/** @param {string} path */
async function fileAt(path) {
  const cache = await caches.open('page');
  // This fails, and leaves the copy alone, unless the server sends the whole file in time.
  await cache.add(new Request(path, { signal: AbortSignal.timeout(PATIENCE_MS) })).catch(() => {});
  return (await cache.match(path)) ?? fetch(path);
}

addEventListener('fetch', (event) => {
  const asked = /** @type {Event & { request: Request, respondWith(answer: unknown): void }} */ (
    event
  );
  const { pathname } = new URL(asked.request.url);
  if (FILES.includes(pathname)) asked.respondWith(fileAt(pathname).catch(() => fetch(pathname)));
});
