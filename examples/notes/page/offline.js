// A service worker that keeps a copy of the page, so that it also opens without a network.
const FILES = ['/', '/editor.js'];

addEventListener('install', (event) => {
  const stored = caches.open('page').then((cache) => cache.addAll(FILES));
  /** @type {Event & { waitUntil(work: Promise<void>): void }} */ (event).waitUntil(stored);
});

addEventListener('fetch', (event) => {
  const asked = /** @type {Event & { request: Request, respondWith(answer: unknown): void }} */ (
    event
  );
  if (FILES.includes(new URL(asked.request.url).pathname))
    asked.respondWith(fetch(asked.request).catch(() => caches.match(asked.request)));
});
