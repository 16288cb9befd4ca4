/**
 * Applies rules that write along links or pointers. A pass has already found the matches, in vectors. Here they claim
 * their places one after another in order of rank, and the winners' writes are logged, to be made once all is read.
 */
import type { Expression, Rule } from '../language/program.js';
import { integerEmitter } from './emit.js';
import { KernelText, type Routine, STRETCH } from './kernel-text.js';
import { type LinkSpace, PAD, TILE } from './link-space.js';
import type { Context, Runner } from './passes.js';
import type { Scatter } from './plan.js';
import { own, probesOf } from './terms.js';
import type { TileSet } from './tiles.js';

/** What is kept for each field that the rules write. */
interface Ledger {
  /** One bit for each vertex: some match has claimed it in this step. */
  readonly claims: Int32Array;
  /** A count, and then that many pairs of a vertex and its new value. The next pair is in range even when it is full. */
  readonly log: Int32Array;
}

export class ScatterRunner implements Runner {
  private readonly pending: TileSet;
  private readonly changed: TileSet;
  private readonly ledgers = new Map<number, Ledger>();
  private readonly routines: Routine[];
  private from = 0;
  private skipped = 0;

  constructor(
    private readonly scatter: Scatter,
    private readonly space: LinkSpace,
    private readonly context: Context,
  ) {
    const { store, arena } = context;
    const writes = scatter.rules.flatMap((rule) => rule.writes);
    const inputs = writes.flatMap(({ path, field, value }): Expression[] => [{ kind: 'read', path, field }, value]);
    this.pending = store.watch(probesOf([...inputs, ...scatter.flags.map(own)]));
    this.changed = store.tileSet();
    for (const field of new Set(writes.map((write) => write.field))) {
      const claims = arena.make(Int32Array, Math.ceil((space.vertices + 1) / 32));
      this.ledgers.set(field, { claims, log: arena.make(Int32Array, 2 * space.vertices + 3) });
    }
    this.routines = scatter.rules.map((rule, k) => this.compile(rule, scatter.flags[k]));
  }

  compute(): void {
    for (const { log } of this.ledgers.values()) log[0] = 0;
    if (this.pending.size === 0) {
      this.skipped++;
      return;
    }
    this.pending.clear();
    for (const { claims } of this.ledgers.values()) claims.fill(0);
    for (const routine of this.routines)
      for (this.from = 0; this.from < this.space.vertices; this.from += STRETCH) routine.run(1, 1);
  }

  commit(): boolean {
    const { store } = this.context;
    const { changed } = this;
    let isChanged = false;
    for (const [field, { log }] of this.ledgers) {
      const values = store.current(field);
      changed.clear();
      for (let at = 1; at < 2 * log[0]; at += 2) {
        values[PAD + log[at]] = log[at + 1];
        changed.add((log[at] / TILE) | 0);
      }
      store.noteEdit(field, changed);
      isChanged ||= changed.size > 0;
    }
    return isChanged;
  }

  describe(): string {
    return `${this.scatter.name}: matches are applied in order; skipped in ${this.skipped} steps`;
  }

  private compile({ writes }: Rule, flag: number): Routine {
    const { space } = this;
    const { store, settings } = this.context;
    const text = new KernelText();
    const arrayOf = store.arraysIn(text);
    const ledger = (part: keyof Ledger, field: number) =>
      text.parameter(`${part}${field}`, () => this.ledgers.get(field)?.[part]);
    text.parameter('from', () => this.from);
    text.parameter('to', () => Math.min(space.vertices, this.from + STRETCH));
    text.parameter('flags', () => {
      const { buffer, byteOffset, length } = store.current(flag);
      return new Int32Array(buffer, byteOffset + PAD, (length - PAD) / 4);
    });
    text.line(
      'for (let four = from; four < to; four += 4) {',
      'for (let marks = flags[four >> 2]; marks !== 0; marks &= marks - 1) {',
      'const vertex = four + ((31 - Math.clz32(marks & -marks)) >> 3);',
    );
    // A match implies that its targets exist, but the compiler may load ahead of that test.
    const targets = writes.map(({ path }) => text.value(`Math.max(0, ${space.follow(text, arrayOf, path)})`));
    const words = writes.map(({ field }, k) => `${ledger('claims', field)}[${targets[k]} >> 5]`);
    text.line(`const taken = ${words.map((word, k) => `(${word} >> ${targets[k]})`).join(' | ')};`);
    text.line(...words.map((word, k) => `${word} |= 1 << ${targets[k]};`), 'if (taken & 1) continue;');
    for (const [k, value] of writes.map(integerEmitter(text, store)).entries()) {
      const { field } = writes[k];
      const log = ledger('log', field);
      const later = targets.filter((_, j) => j > k && writes[j].field === field);
      const tests = [
        `${value} !== ${arrayOf(field)}[${targets[k]} + ${PAD}]`,
        ...later.map((t) => `${t} !== ${targets[k]}`),
      ];
      text.line(
        `if (${tests.join(' && ')}) {`,
        `const entry = 2 * ${log}[0]++;`,
        `${log}[entry + 1] = ${targets[k]};`,
        `${log}[entry + 2] = ${value};`,
        '}',
      );
    }
    text.line('}', '}');
    return text.finish({ ...settings, threads: 1 });
  }
}
