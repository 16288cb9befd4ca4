/**
 * One step of a group between disjoint pairs. Between neighbours, one cell gets the other's words and puts back the new
 * ones. Cells that are further apart store their words in each other's inbox, and each works out its own half. A node
 * counts the stores that it is owed, so it needs no barrier.
 */
import type { Probe, Write } from '../../../../rules/graph/language/program.js';
import { Code, lines, type Piece, Variable, type Word } from '../code.js';
import { NOTE_CHANGE } from './conventions.js';
import type { Layout, Route } from './layout.js';
import type { Action, Pairing } from './pairs.js';
import { Values } from './values.js';

/** An action as one cell of a pair sees it. */
interface Side {
  readonly values: Values;
  wordAt(probe: Probe, half: number): Variable;
}

export class PairStep {
  readonly code = new Code();
  private readonly route: Route;
  /** Each cell of a pair points to the other. */
  private readonly pointer: Variable;
  private readonly farPartners: Uint8Array;
  /** A cell's copy of each of the other's words. */
  private readonly copies = new Map<Variable, Variable>();

  /** `inbox` holds the copies, and grows as needed. Only a step whose pairs are all neighbours can do without. */
  constructor(
    private readonly layout: Layout,
    private readonly pairing: Pairing,
    inbox: Variable[] | undefined,
  ) {
    const { partners, fields } = pairing;
    this.route = layout.route(partners);
    this.farPartners = new Uint8Array(partners.length);
    const others = partners.slice();
    for (const [worker, partner] of partners.entries()) {
      if (partner < 0) continue;
      others[partner] = worker;
      this.farPartners[partner] = this.route.far[worker];
    }
    this.pointer = layout.pointers(others);
    for (const [k, word] of fields.flatMap((field) => layout.fields[field]).entries()) {
      if (inbox) inbox[k] ??= new Variable('pinned');
      this.copies.set(word, inbox?.[k] ?? new Variable());
    }
    this.code.isMasked = true;
    if (this.route.far.includes(1)) this.withDistantPairs();
    else this.withNeighboursOnly();
    // Whatever lives in memory must be loaded while every cell is still active.
    const used = this.code.statements.flatMap(({ pieces }) => pieces);
    const lasting = used.filter((piece) => piece instanceof Variable && piece.life === 'lasting');
    this.code.statements.unshift({ pieces: lasting, isMasked: false, isSilent: true });
  }

  /** Wakes the chosen cells, and keeps those in which its tests hold. Nothing computed earlier holds in them. */
  private match(chosen: ArrayLike<number>, { tests }: Action, isWorker: boolean): Side {
    const { layout, code } = this;
    const wordAt = (probe: Probe, half: number) => {
      const word = layout.fields[(probe as Extract<Probe, { kind: 'read' }>).field][half];
      return (probe.path.length === 0) === isWorker ? word : (this.copies.get(word) as Variable);
    };
    const values = new Values(layout, code, wordAt);
    code.forgetResults();
    this.wake(chosen);
    for (const test of tests) code.add(values.keepIf(test));
    return { values, wordAt };
  }

  private movesOf({ values, wordAt }: Side, writes: readonly Write[]) {
    const { graph, fields } = this.layout;
    return writes.flatMap(({ path, field, value }) =>
      values.stored(value, graph.program.fields[field].bits).map((word, half) => ({
        isOwn: path.length === 0,
        field: fields[field][half],
        old: wordAt({ kind: 'read', path, field }, half),
        word,
      })),
    );
  }

  private wake(chosen: ArrayLike<number>): void {
    this.code.add(this.layout.wake(chosen));
  }

  private everyRound(pieces: readonly Piece[]): void {
    for (let round = 0; round < this.route.rounds; round++) this.code.add(pieces);
  }

  private getFromNeighbours(): void {
    for (const [word, copy] of this.route.rounds > 0 ? this.copies : []) {
      this.wake(this.route.near);
      this.everyRound(lines`get ${copy}, [${this.pointer} + displacement].${word}`);
    }
  }

  /** Leaves the chosen workers active where the action changes something, and gives the changes. */
  private work(chosen: ArrayLike<number>, action: Action) {
    const { code } = this;
    const side = this.match(chosen, action, true);
    const moves = this.movesOf(side, action.writes);
    if (!action.writes.some((write) => side.values.written(action.tests, write).differs)) {
      const difference = moves.reduce((sum: Word, { old, word }) => code.op('or', sum, code.op('xor', old, word)), 0);
      code.add(lines`ifne ${code.variable(difference)}, 0`);
    }
    code.add([NOTE_CHANGE]);
    return { own: moves.filter(({ isOwn }) => isOwn), theirs: moves.filter(({ isOwn }) => !isOwn) };
  }

  /** Each action that some of these vertices take, with those vertices. */
  private among(vertices: Uint8Array): [Uint8Array, Action][] {
    const all = this.pairing.actions.map((action): [Uint8Array, Action] => [
      action.workers.map((works, vertex) => works & vertices[vertex]),
      action,
    ]);
    return all.filter(([chosen]) => chosen.includes(1));
  }

  private withNeighboursOnly(): void {
    this.getFromNeighbours();
    for (const [chosen, action] of this.among(this.route.near)) this.actOnNeighbours(chosen, action);
  }

  private actOnNeighbours(chosen: Uint8Array, action: Action): void {
    const { code, pointer } = this;
    const { own, theirs } = this.work(chosen, action);
    const words = code.assign(
      own.map(({ old, word }) => [old, word]),
      theirs.map(({ word }) => word),
    );
    const fired = new Variable();
    if (words.length > 1) code.add(lines`save ${fired}`);
    for (const [k, word] of words.entries()) {
      if (k > 0) code.add(lines`wake ${fired}, 1`);
      this.everyRound(lines`put [${pointer} + displacement].${theirs[k].field}, ${code.variable(word)}`);
    }
  }

  /** The neighbours do their work while the stores are under way. */
  private withDistantPairs(): void {
    const { code, route, pointer, copies, farPartners } = this;
    const distant = route.far.map((isFar, vertex) => isFar | farPartners[vertex]);
    this.wake(distant);
    for (const [word, copy] of copies) code.add(lines`flush\nst [${pointer} + displacement].${copy}, ${word}`);
    if (route.rounds > 0) this.withNeighboursOnly();
    const owed = this.layout.countByNode(distant);
    for (const copy of copies.values()) code.add(lines`expect ${copy}, ${owed}`);
    for (const [chosen, action] of this.among(route.far)) {
      code.assign(this.work(chosen, action).own.map(({ old, word }) => [old, word]));
      const writes = action.writes.filter(({ path }) => path.length > 0);
      const followers = new Uint8Array(chosen.length);
      for (const [worker, partner] of this.pairing.partners.entries()) if (chosen[worker]) followers[partner] = 1;
      if (writes.length > 0)
        code.assign(this.movesOf(this.match(followers, action, false), writes).map(({ old, word }) => [old, word]));
    }
  }
}
