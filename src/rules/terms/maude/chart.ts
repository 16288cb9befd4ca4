/**
 * An Earley parser for grammars with precedences and no empty or unit productions.
 *
 * Two things keep it linear on long lists and deep terms. Productions are started by their first symbol, so predictions
 * are never stored. And a production is completed only if something that waits for it can take the next tokens, so a
 * right-recursive list is closed once, at its end.
 */

/** A place for a phrase of a category whose precedence is at most `bound`. */
export interface Hole {
  readonly category: number;
  readonly bound: number;
}

export interface Production {
  readonly category: number;
  readonly precedence: number;
  readonly symbols: readonly (string | Hole)[];
  /** Makes the phrase's value from those of its holes. `token` is its first. */
  build(values: never[], token: string): unknown;
}

/** All that the parser knows of a token. Tokens that are alike to it, such as all numbers, share a word. */
export interface Word {
  readonly id: number;
  /** Undefined if no production names it. */
  readonly terminal: string | undefined;
  /** The productions that start with it. */
  readonly starts: readonly Production[];
  /** By category: whether a phrase can start with it. */
  readonly opens: Uint8Array;
  /** By category, once it is known: the extensions that it can come second in. */
  readonly seconds: (readonly Production[] | undefined)[];
}

export interface Syntax {
  /** By category: the productions that start with a hole for it. */
  readonly extensions: readonly (readonly Production[])[];
  /** `corners[a][b]`: whether a phrase of `a` can start with one of `b`. */
  readonly corners: readonly Uint8Array[];
}

/** A production, part read. Once it is all read, it is a phrase. */
export class Item {
  /** Another way to read the same tokens. */
  other: Item | undefined = undefined;
  /** Another item that has the same origin and reaches as far. */
  sibling: Item | undefined = undefined;
  /** Keys of the lookaheads for which completing this is known to be of use, or, negated, of none. */
  verdicts: number[] | undefined = undefined;

  constructor(
    readonly production: Production,
    public dot: number,
    readonly origin: Column,
    /** The item before the last hole was filled, and the phrase that filled it. */
    readonly previous: Item | undefined,
    readonly child: Item | undefined,
  ) {}
}

const NONE: readonly Item[] = [];

/** The items that wait for a phrase to start at one position. */
export class Column {
  waiting: readonly Item[] = NONE;
  /** The last of the items from here that reach the position `stamp`. */
  reaching: Item | undefined = undefined;
  stamp = -1;

  constructor(readonly position: number) {}
}

/** Real text needs a few items a token. Only a long and very ambiguous one comes near this. */
const MOST_ITEMS = 20_000_000;
const MOST_ITEMS_A_TOKEN = 100;
const WORD_IDS = 2 ** 20;

const holeOf = ({ production, dot }: Item): Hole => production.symbols[dot] as Hole;

const fits = (symbol: string | Hole, { terminal, opens }: Word): boolean =>
  typeof symbol === 'string' ? symbol === terminal : opens[symbol.category] === 1;

export class Chart {
  /** After a failure: the token that could not be taken. */
  furthest = 0;
  isTooAmbiguous = false;
  private position = 0;
  private waiting: Item[] = [];
  private scanning: Item[] = [];
  private phrases: Item[] = [];
  private items = 0;
  private next: Word;
  private afterNext: Word;

  constructor(
    private readonly syntax: Syntax,
    private readonly words: readonly Word[],
    /** To find out whether precedences are why a parse failed. */
    private readonly ignoresPrecedence = false,
  ) {
    this.next = this.afterNext = words[0];
  }

  /** The goal's last symbol is the last word. */
  parse(goal: Production): Item | undefined {
    const { words } = this;
    const root = new Column(0);
    this.waiting.push(new Item(goal, 0, root, undefined, undefined));
    for (const word of words) {
      const { scanning } = this;
      const column = new Column(this.position);
      // A copy has no spare room, which counts when a million columns stay alive.
      if (this.waiting.length > 0) column.waiting = this.waiting.slice();
      if (column.waiting.length + scanning.length === 0) return undefined;
      if (this.position === words.length - 1) return scanning.find(({ production }) => production === goal);
      this.position++;
      this.next = words[this.position];
      this.afterNext = words[this.position + 1] ?? this.next;
      this.waiting = [];
      this.scanning = [];
      this.phrases = [];
      for (const item of scanning) {
        item.dot++;
        this.add(item);
      }
      for (const production of column.waiting.length > 0 ? word.starts : []) {
        if (this.wants(column, production.category)) this.add(new Item(production, 1, column, undefined, undefined));
      }
      for (const phrase of this.phrases) this.complete(phrase);
      this.isTooAmbiguous = this.items > MOST_ITEMS + MOST_ITEMS_A_TOKEN * words.length;
      if (this.isTooAmbiguous) return undefined;
    }
    return undefined;
  }

  private wants({ waiting }: Column, category: number): boolean {
    for (const item of waiting) if (this.syntax.corners[holeOf(item).category][category] === 1) return true;
    return false;
  }

  /** Whether the rest of a production could start with the next two tokens. */
  private continues({ symbols }: Production, dot: number): boolean {
    if (!fits(symbols[dot], this.next)) return false;
    if (typeof symbols[dot] !== 'string' || dot + 1 === symbols.length || fits(symbols[dot + 1], this.afterNext))
      return true;
    this.furthest = this.position + 1;
    return false;
  }

  private add(item: Item): void {
    const { production, dot, origin } = item;
    const isPhrase = dot === production.symbols.length;
    this.furthest = Math.max(this.furthest, this.position);
    this.items++;
    if (!(isPhrase ? this.isOfUse(item) : this.continues(production, dot))) return;
    item.sibling = origin.stamp === this.position ? origin.reaching : undefined;
    for (let known = item.sibling; known; known = known.sibling) {
      const rival = known.production;
      const isTwin = isPhrase
        ? known.dot === rival.symbols.length &&
          rival.category === production.category &&
          rival.precedence === production.precedence
        : rival === production && known.dot === dot;
      if (!isTwin) continue;
      known.other ??= item;
      return;
    }
    origin.stamp = this.position;
    origin.reaching = item;
    (isPhrase ? this.phrases : typeof production.symbols[dot] === 'string' ? this.scanning : this.waiting).push(item);
  }

  private complete(phrase: Item): void {
    const { origin, production } = phrase;
    const { category } = production;
    const precedence = this.ignoresPrecedence ? 0 : production.precedence;
    for (const item of origin.waiting) {
      const hole = holeOf(item);
      if (hole.category !== category || hole.bound < precedence) continue;
      this.add(new Item(item.production, item.dot + 1, item.origin, item, phrase));
    }
    for (const longer of this.extensions(category)) {
      if (this.canExtend(longer, origin, precedence)) this.add(new Item(longer, 1, origin, undefined, phrase));
    }
  }

  /** The productions that start with a phrase of a category, and then the next token. */
  private extensions(category: number): readonly Production[] {
    const { next } = this;
    next.seconds[category] ??= this.syntax.extensions[category].filter(({ symbols }) => fits(symbols[1], next));
    return next.seconds[category];
  }

  private canExtend(longer: Production, origin: Column, precedence: number): boolean {
    return (
      (longer.symbols[0] as Hole).bound >= precedence &&
      this.continues(longer, 1) &&
      this.wants(origin, longer.category)
    );
  }

  /** Whether the phrase could lead to anything that takes the next tokens. It walks outwards through last holes. */
  private isOfUse(phrase: Item): boolean {
    const key = this.next.id * WORD_IDS + this.afterNext.id + 1;
    const note = (item: Item, verdict: number) => {
      if (item === phrase) return;
      item.verdicts = item.verdicts?.concat(verdict) ?? [verdict];
    };
    const path = [phrase];
    search: while (path.length > 0) {
      const { origin, production } = path[path.length - 1];
      const { category } = production;
      const precedence = this.ignoresPrecedence ? 0 : production.precedence;
      for (const item of origin.waiting) {
        const hole = holeOf(item);
        if (hole.category !== category || hole.bound < precedence) continue;
        const isLast = item.dot + 1 === item.production.symbols.length;
        if (isLast ? item.verdicts?.includes(key) : this.continues(item.production, item.dot + 1)) break search;
        if (!isLast || item.verdicts?.includes(-key)) continue;
        path.push(item);
        continue search;
      }
      for (const longer of this.extensions(category)) if (this.canExtend(longer, origin, precedence)) break search;
      note(path.pop() as Item, -key);
    }
    for (const item of path) note(item, key);
    return path.length > 0;
  }
}

/**
 * Builds a parse's value. `swap` is read in its other way. The items that have another way are added to `ambiguous`.
 */
export function buildValue(root: Item, tokens: readonly string[], ambiguous: Item[], swap?: Item): unknown {
  const choose = (item: Item) => {
    if (item.other) ambiguous.push(item);
    return item === swap ? (item.other as Item) : item;
  };
  const values: unknown[] = [];
  /** A phrase to open, or one whose holes' values are the last `holes`. */
  const pending: { phrase: Item; holes: number }[] = [{ phrase: root, holes: -1 }];
  for (let task = pending.pop(); task; task = pending.pop()) {
    if (task.holes >= 0) {
      const { production, origin } = task.phrase;
      values.push(production.build(values.splice(values.length - task.holes) as never[], tokens[origin.position]));
      continue;
    }
    const closing = { phrase: choose(task.phrase), holes: 0 };
    pending.push(closing);
    for (let item: Item | undefined = closing.phrase; item?.child; item = item.previous && choose(item.previous)) {
      pending.push({ phrase: item.child, holes: -1 });
      closing.holes++;
    }
  }
  return values[0];
}
