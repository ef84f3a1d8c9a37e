/**
 * The user's code may call the library again, and so overwrite scratch memory. The tests run on a
 * build with `CHECKED` set, which watches for that. In the package these functions do nothing.
 */

/** Replaced by the build. */
declare const CHECKED: boolean;

let watcher: (() => void) | undefined;

export function watchUserCode(callback: () => void): void {
  if (CHECKED) watcher = callback;
}

/** Marks a place where a getter, an iterator, a carrier, `now` or another copy of the package may run. */
export function userCodeRuns(): void {
  if (CHECKED) watcher?.();
}
