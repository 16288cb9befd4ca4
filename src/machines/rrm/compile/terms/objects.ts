/**
 * Objects and messages, as term rules over three primitives.
 *
 * An object lives in a box, and a hash table gives the box for a name. The table's buckets are boxes too, which the host
 * spreads over the cells. Each message finds the boxes of the objects that it names, locks them, and tries its rule. So
 * messages to different objects go on at once, and a rule acts as if it were alone. A message that no rule takes is
 * kept, and tried again once all the others are done, until a whole pass changes nothing.
 */
import { fetch, labelOf, normalLabel, REWROTE } from './runtime.js';
import { type Application, ATOM, apply, BOX, CONS, INTEGER, NIL, type Shape } from './shapes.js';
import type { Clause, Condition, Emitter, System } from './system.js';

/** Bucket `k` is the cell at 1 + 20k, so that the buckets use all the column buses. */
export const bucketAt = (k: number): number => 1 + 20 * k;
export const bucketsIn = (cells: number): number => 2 ** Math.floor(Math.log2(cells / 20));

export const MOST_OBJECTS = 2;

export interface Transition {
  readonly message: Application;
  /** For each object that it needs: its name, from the message; its pattern; and what takes its place, if anything. */
  readonly objects: readonly { readonly name: Shape; readonly before: Shape; readonly after: Shape | undefined }[];
  readonly conditions: readonly Condition[];
  /** The rest of the right side. */
  readonly products: Shape;
}

const become = (symbol: number, ...children: string[]) => `
  ${[0, 1].map((k) => `mov child${k}, ${children[k] ?? 'NONE'}`).join('\n')}
  mov label, ${labelOf(symbol)}
  mov todo, 2
  any news, ${REWROTE}`;

export class Objects {
  readonly none: number;
  /** A configuration as equations know it: a list of two items or more. */
  readonly several: number;
  /** Two configurations, of which neither is empty. */
  readonly join: number;
  /** A name, a class, and a record with a place for each attribute. */
  readonly object: number;
  /** A name, its box, and the rest of a bucket. */
  readonly entry: number;
  /** How many rules each message's symbol has so far. */
  private readonly counts = new Map<number, number>();

  constructor(private readonly system: System) {
    this.none = system.addSymbol('none', 0);
    this.several = system.addSymbol('several', 1);
    this.join = system.addSymbol('join', 2);
    this.object = system.addSymbol('object', 3);
    this.entry = system.addSymbol('entry', 3);
  }

  private primitive(name: string, args: Shape[], code: (emit: Emitter) => string): Application {
    const { system } = this;
    return apply(
      system.helper(name, args.length, (symbol) => system.primitives.set(symbol, code)),
      ...args,
    );
  }

  private get nothing(): Shape {
    return apply(this.none);
  }

  /** A primitive gives pointers inside this, since a rule that gave a box alone would copy it. */
  private got(first: Shape, second = this.nothing): Application {
    return this.system.use('got', [first, second]);
  }

  union(parts: readonly Shape[]): Shape {
    if (parts.length < 2) return parts[0] ?? this.nothing;
    const half = parts.length >> 1;
    return this.system.use('union', [this.union(parts.slice(0, half)), this.union(parts.slice(half))], ([a, b]) => [
      [[this.nothing, b], b],
      [[a, this.nothing], a],
      [[a, b], apply(this.join, a, b)],
    ]);
  }

  /** The bucket for a name, by its label, or by its value if it is a literal. */
  private hash(name: Shape): Application {
    const got = this.got(name).symbol;
    return this.primitive(
      'hash',
      [name],
      (emit) => `
      ${fetch('r13', 'child0', 'child0', emit.label('fetch'))}
      sub word, below0, ${normalLabel(INTEGER)}
      ifgeu word, ${ATOM - INTEGER + 1}
      mov r13, below0
      wake mask, 1
      and r13, r13, BUCKETS - 1
      shl word, r13, 2
      add r13, r13, word
      shl r13, r13, 2
      add r13, r13, ${bucketAt(0)}
      ${become(got, 'r13', 'r13')}`,
    );
  }

  /**
   * Locks two boxes, or one that is given twice, and gives their contents. The lower address is locked first, so one of
   * two rivals always gets both. A cell that fails lets go, and tries again in the next round.
   */
  private hold(first: Shape, second: Shape): Application {
    const got = this.got(first).symbol;
    return this.primitive(
      'hold',
      [first, second],
      (emit) => `
      save r15
      mov r13, child0
      mov r14, child1
      ifltu child1, child0
      mov r13, child1
      mov r14, child0
      wake r15, 1
      mov found, 0
      tas word, [r13 + back].child1
      wait
      ifeq word, 0
      ifne r13, r14
      tas found, [r14 + back].child1
      wait
      ifne found, 0
      st [r13 + back].child1, word
      wait
      wake r15, 1
      mov todo, 0
      or word, word, found
      ifne word, 0
      mov poked, 1
      wake r15, 1
      ifeq word, 0
      ${fetch('r13', 'child0', 'child0', emit.label('fetch'))}
      ${fetch('r14', 'child1', 'child0', emit.label('fetch'))}
      ${become(got, 'r13', 'r14')}`,
    );
  }

  /** Fills a box and unlocks it. The load makes sure that both stores have landed. */
  private put(box: Shape, contents: Shape): Application {
    return this.primitive(
      'put',
      [box, contents],
      () => `
      st [child0 + back].child0, child1
      flush
      mov word, 0
      st [child0 + back].child1, word
      flush
      ld word, [child0 + back].label
      wait
      ${become(this.none)}`,
    );
  }

  /** `finish` gives its rules. */
  private bucket(name: Shape): Application {
    return this.system.use('bucket', [name]);
  }

  /** The box of the object with that name, or nothing. */
  private find(name: Shape): Application {
    const walk = (wanted: Shape, chain: Shape): Shape =>
      this.system.use('walk', [wanted, chain], ([one, other, box, rest]) => [
        [[one, apply(this.entry, one, box, rest)], this.got(box, box)],
        [[one, apply(this.entry, other, box, rest)], walk(one, rest)],
        [[one, other], other],
      ]);
    return this.system.use('find', [name, this.bucket(name)], ([one, chain, lock, unused]) => [
      [[one, this.got(apply(BOX, chain, lock), unused)], walk(one, chain)],
    ]);
  }

  private insert(name: Shape, object: Shape): Application {
    const link = (entry: Shape, bucket: Shape) =>
      this.system.use('link', [entry, bucket, this.hold(bucket, bucket)], ([one, box, own, chain]) => [
        [
          [apply(this.entry, one, box, this.nothing), own, this.got(chain, this.system.addVariable())],
          this.put(own, apply(this.entry, one, box, chain)),
        ],
      ]);
    const entry = apply(this.entry, name, apply(BOX, object, { word: 0 }), this.nothing);
    return this.system.use('insert', [entry, this.bucket(name)], ([one, bucket, unused]) => [
      [[one, this.got(bucket, unused)], link(one, bucket)],
    ]);
  }

  /** Tries the `rank`th rule for a message, and then the later ones. It gives `did(...)`, or the message back. */
  private attempt(rank: number, message: Shape): Application {
    return this.system.use(`attempt ${rank}`, [message]);
  }

  /** The first two are the `put`s, which must be over before the products start. */
  private did(products: Shape, first = this.nothing, second = this.nothing): Application {
    return this.system.use('did', [first, second, products]);
  }

  /** Goes over a configuration, puts its objects in the table, and gives what `each` makes of its messages. */
  private over(name: string, configuration: Shape, each: (message: Shape) => Shape): Shape {
    return this.system.use(name, [configuration], ([a, b, c]) => {
      const whole = this.system.addVariable();
      return [
        [[this.nothing], this.nothing],
        ...[this.join, CONS].map(
          (pair): Clause => [[apply(pair, a, b)], this.union([a, b].map((part) => this.over(name, part, each)))],
        ),
        [[apply(this.several, a)], this.over(name, a, each)],
        [[apply(NIL)], this.nothing],
        [[{ ...apply(this.object, a, b, c), as: whole }], this.insert(a, whole)],
        [[a], each(a)],
      ];
    });
  }

  /** Delivers the messages and all that come of them. It gives those that no rule took. */
  private post(configuration: Shape): Shape {
    return this.over('post', configuration, (message) =>
      this.system.use('follow', [this.attempt(0, message)], ([a, b, products]) => [
        [[this.did(products, a, b)], this.post(products)],
        [[a], a],
      ]),
    );
  }

  /** Rewrites a configuration until no rule applies. It gives the messages that are left. */
  run(configuration: Shape): Shape {
    const moved = (rest: Shape) => this.system.use('moved', [rest]);
    const merge = (one: Shape, other: Shape) =>
      this.system.use('merge', [one, other], ([a, b]) => [
        ...[
          [moved(a), moved(b)],
          [moved(a), b],
          [a, moved(b)],
        ].map((left): Clause => [left, moved(this.union([a, b]))]),
        [[a, b], this.union([a, b])],
      ]);
    const note = (message: Shape) =>
      this.system.use('note', [this.attempt(0, message)], ([a, b, products]) => [
        [[this.did(products, a, b)], moved(this.post(products))],
        [[a], a],
      ]);
    const retry = (kept: Shape): Shape =>
      this.system.use('retry', [kept], ([a, b]) => [
        [[this.nothing], this.nothing],
        [[apply(this.join, a, b)], merge(retry(a), retry(b))],
        [[a], note(a)],
      ]);
    const settle = (outcome: Shape): Shape =>
      this.system.use('settle', [outcome], ([a]) => [
        [[moved(a)], settle(retry(a))],
        [[a], a],
      ]);
    return settle(moved(this.over('enrol', configuration, (message) => message)));
  }

  add({ message, objects, conditions, products }: Transition): void {
    const { system } = this;
    const rank = this.counts.get(message.symbol) ?? 0;
    this.counts.set(message.symbol, rank + 1);
    if (objects.length === 0) {
      system.addRule(this.attempt(rank, message), this.did(products), conditions);
      return;
    }
    const [whole, a, b, x, y] = system.addVariables(5);
    const [found, held] = ['found', 'held'].map((stage) =>
      system.addSymbol(`${system.names[message.symbol]} ${stage}`, 3),
    );
    const next = this.attempt(rank + 1, whole);
    const [first, second] = objects;
    const boxes = objects.map(({ name }) => this.find(name));
    system.addRule(
      this.attempt(rank, { ...message, as: whole }),
      apply(found, whole, boxes[0], boxes[1] ?? this.nothing),
    );
    const last = second ? b : a;
    // An object cannot stand for both of a rule's two.
    const differ = second ? [{ value: first.name, other: second.name, isEqual: false }] : [];
    system.addRule(
      apply(found, second ? { ...message, as: whole } : whole, this.got(a, x), second ? this.got(b, y) : y),
      apply(held, whole, this.got(a, last), this.hold(a, last)),
      differ,
    );
    system.addRule(apply(found, whole, x, y), next);
    const puts = (contents: readonly (Shape | undefined)[]) =>
      objects.map((_, k) => this.put([a, b][k], contents[k] ?? this.nothing));
    system.addRule(
      apply(held, message, this.got(a, b), this.got(first.before, second?.before ?? y)),
      this.did(products, ...puts(objects.map(({ after }) => after))),
      conditions,
    );
    const then = (rank: number) =>
      this.system.use(`after ${rank}`, [whole, ...puts([x, y]), this.nothing].slice(0, 3), ([one, c, d]) => [
        [[one, c, d], this.attempt(rank, one)],
      ]);
    system.addRule(apply(held, whole, this.got(a, b), this.got(x, y)), then(rank + 1));
  }

  /** Adds the rules that must come last. `compound` are the symbols of names that have arguments. */
  finish(compound: readonly number[]): void {
    const { system } = this;
    const any = system.addVariable();
    const ranks = Math.max(0, ...this.counts.values());
    for (let rank = 0; rank <= ranks; rank++)
      system.addRule(this.attempt(rank, any), rank < ranks ? this.attempt(rank + 1, any) : any);
    for (const symbol of compound) {
      const args = system.addVariables(system.arities[symbol]);
      system.addRule(this.bucket(apply(symbol, ...args)), this.bucket(args[0]));
    }
    system.addRule(this.bucket(any), this.hash(any));
  }
}
