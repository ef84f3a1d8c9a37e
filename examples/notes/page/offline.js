// A service worker that keeps a copy of the page, so that it also opens without a working server.
const FILES = ['/', '/editor.js'];
const PATIENCE_MS = 2000;

/**
 * It fails, and leaves the copy alone, unless our own server sends the whole file in time.
 * @param {string} path
 */
async function refresh(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(PATIENCE_MS) });
  // A proxy may answer with a page of its own, and even with status 200.
  if (!response.headers.has('notes-app')) throw new Error(`${path} is not from the notes server`);
  await (await caches.open('page')).put(path, response);
}

addEventListener('install', (event) => {
  const stored = Promise.all(FILES.map(refresh));
  /** @type {Event & { waitUntil(work: unknown): void }} */ (event).waitUntil(stored);
});

/** @param {string} path */
async function fileAt(path) {
  await refresh(path).catch(() => {});
  return (await caches.match(path)) ?? fetch(path);
}

addEventListener('fetch', (event) => {
  const asked = /** @type {Event & { request: Request, respondWith(answer: unknown): void }} */ (
    event
  );
  const { pathname } = new URL(asked.request.url);
  if (FILES.includes(pathname)) asked.respondWith(fileAt(pathname).catch(() => fetch(pathname)));
});
