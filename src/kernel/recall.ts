const MAX_RECALLED = 512;

interface Entry<T> {
  readonly key: readonly number[];
  readonly answer: T;
}

function isSame(a: readonly number[], b: readonly number[]): boolean {
  for (let k = 0; k < a.length; k++) if (a[k] !== b[k] && !Object.is(a[k], b[k])) return false;
  return a.length === b.length;
}

/** Remembers answers by a list of numbers. Of two lists with one hash, it keeps the later. */
export class Recall<T> {
  private readonly entries = new Map<number, Entry<T>>();
  private last: Entry<T> | undefined;

  get(key: readonly number[], compute: () => T): T {
    const { last, entries } = this;
    if (last && isSame(key, last.key)) return last.answer;
    let hash = 0;
    for (const part of key) hash = (Math.imul(hash ^ (hash >>> 15), 0x9e3779b1) + ((4 * part) | 0)) & 0x3fffffff;
    let entry = entries.get(hash);
    if (!entry || !isSame(key, entry.key)) {
      entry = { key, answer: compute() };
      if (entries.size >= MAX_RECALLED) entries.clear();
      entries.set(hash, entry);
    }
    this.last = entry;
    return entry.answer;
  }
}
