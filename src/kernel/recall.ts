const MAX_RECALLED = 512;

/** Remembers answers by a list of numbers. Asking the same again is quick. */
export class Recall<T> {
  private readonly answers = new Map<string, T>();
  private last: { key: readonly number[]; answer: T } | undefined;

  get(key: readonly number[], compute: () => T): T {
    const { last, answers } = this;
    if (last && key.length === last.key.length && key.every((part, k) => part === last.key[k])) return last.answer;
    const text = key.join();
    const answer = answers.has(text) ? (answers.get(text) as T) : compute();
    if (answers.size >= MAX_RECALLED) answers.clear();
    answers.set(text, answer);
    this.last = { key, answer };
    return answer;
  }
}
