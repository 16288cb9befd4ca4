/**
 * One step of any group of rules. Every cell reads what its vertex's rules name, works out every rule, and only then
 * changes its fields. All cells are active between statements.
 */
import type { Path, Probe, Rule } from '../../../../rules/graph/language/program.js';
import { CELLS } from '../../hardware/geometry.js';
import { Code, lines, type Piece, Variable, type Word } from '../code.js';
import { BARRIER, NOTE_CHANGE } from './conventions.js';
import { Exchange, type Transfer } from './exchange.js';
import { conjuncts, isFixedPath, pathKey } from './graph.js';
import type { Layout } from './layout.js';
import { isWithin, TRUTH } from './ranges.js';
import type { Rivalry } from './rivals.js';
import { plainly, type Told, toldIn } from './told.js';
import { type Half, Values } from './values.js';

/** Where a path leads. The pointer means nothing where `exists` is 0. */
interface Place {
  readonly pointer: Variable;
  readonly exists: Word;
}

export const writesOnlyItself = ({ writes }: Rule): boolean => writes.every(({ path }) => path.length === 0);

/** So many words are fetched ahead of their use, to be under way together. */
const PREFETCHED = 6;
/** A claim holds 1 + the lowest vertex that asks, or this, or 0 once an earlier rule has asked. */
const UNCLAIMED = 0xffff;

/** A rule's tests go in one statement, so there are only so many. */
const MOST_TESTS = 3;

type Route = Pick<Transfer, 'targets' | 'links' | 'missing'>;

export class GeneralStep {
  readonly code = new Code();
  private followsPointers = false;
  private readonly exchange: Exchange;
  private readonly values: Values;
  private readonly places = new Map<string, Place>();
  /** Lets every request finish before any cell goes on. */
  private readonly sync: string;

  /** Without `rivalry`, rules that write other vertices compete for them as they run. */
  constructor(
    private readonly layout: Layout,
    private readonly rules: readonly Rule[],
    rivalry: Rivalry | undefined,
    mailboxes: readonly Variable[],
  ) {
    this.exchange = new Exchange(layout, this.code, mailboxes);
    this.values = new Values(layout, this.code, (probe, half) => this.probe(probe, half));
    this.sync = layout.nodes > 1 ? `wait\n${BARRIER}` : 'wait';
    this.prefetch();
    const [{ writes }] = rules;
    if (!rules.every(writesOnlyItself)) this.commit(rivalry ? this.pulledWrites(rivalry) : this.competingWrites());
    else if (rules.length === 1 && writes.length === 1 && layout.fields[writes[0].field].length === 1)
      this.writeOneWord();
    else this.commit(this.ownWrites());
  }

  /** It reads other nodes' fields, which must be up to date before, and may not change until it is done. */
  get leavesNode(): boolean {
    return this.exchange.leavesNode || (this.followsPointers && this.layout.nodes > 1);
  }

  /** What must be done before a field changes. */
  private get fence(): string {
    return this.leavesNode || this.followsPointers ? this.sync : '';
  }

  /** A cell with no vertex computes too, but it must not be heard. */
  private wakeVertices(): Piece[] {
    return this.layout.wake(new Uint8Array(this.layout.graph.size).fill(1));
  }

  private prefetch(): void {
    const { graph } = this.layout;
    const leaves = this.rules.flatMap((rule) => graph.leavesOf(rule, (part) => toldIn(graph, part) !== undefined));
    const wanted = [...new Map(leaves.map((leaf) => [graph.identity(leaf), leaf])).values()].flatMap((leaf) => {
      const told = leaf.kind === 'read' ? plainly(leaf) : toldIn(graph, leaf);
      if (!told || graph.isFixed(told.value) || told.path.length === 0 || !isFixedPath(told.path)) return [];
      const route = this.routeOf(told);
      return route ? [{ leaf, told, route }] : [];
    });
    const results = this.exchange.run(
      wanted.slice(0, PREFETCHED).map(({ told, route }) => this.transfer(told, route, 0)),
    );
    for (const [k, result] of results.entries()) this.values.provide(wanted[k].leaf, 0, result);
  }

  private probe(probe: Probe, half: Half): Word {
    const { path } = probe;
    if (probe.kind === 'exists') return this.locate(path).exists;
    const field = probe.kind === 'read' ? this.layout.fields[probe.field][half] : undefined;
    if (field && path.length === 0) return field;
    if (field && probe.kind === 'read' && isFixedPath(path)) {
      const route = this.routeOf(plainly(probe));
      return route ? this.exchange.run([this.transfer(plainly(probe), route, half)])[0] : 0;
    }
    return this.fetch(field ?? this.code.variable(this.values.half({ ...probe, path: [] }, half)), this.locate(path));
  }

  /** A read along links, but only by the vertices where a rule that makes it could match. Nothing, if none needs to. */
  private routeOf({ path, otherwise }: Told): Route | undefined {
    const { graph } = this.layout;
    const isAlong = (other: Path) => pathKey(other.slice(0, path.length)) === pathKey(path);
    const follows = (rule: Rule) => graph.pathsOf(rule).some(isAlong);
    const candidates = this.rules.filter(follows).map(({ guard }) => graph.candidates(guard));
    const needs = (vertex: number) => candidates.some((can) => can[vertex]);
    const links = graph.targets(path);
    const targets = links.map((target, vertex) => (needs(vertex) ? target : -1));
    if (targets.every((target) => target < 0)) return undefined;
    const missing = links.some((target, vertex) => target < 0 && needs(vertex)) ? otherwise & 0xffff : undefined;
    return { targets, links, missing };
  }

  private transfer({ value }: Told, route: Route, half: Half): Transfer {
    const source = this.code.variable(this.values.half(value, half));
    return { ...route, source, isBit: isWithin(this.layout.graph.range(value), TRUTH) };
  }

  private fetch(source: Variable, { pointer, exists }: Place): Variable {
    const result = new Variable();
    // Unless the source has a register of its own, it is there only during this statement.
    const fence = { variable: source, text: this.sync };
    this.code.add(
      lines`mov ${result}, 0
        ${fence}
        ${this.wakeVertices()}
        ifne ${this.code.variable(exists)}, 0
        ld ${result}, [${pointer} + displacement].${source}
        all
        ${fence}`,
      { requests: true, loads: result },
    );
    this.followsPointers = true;
    return result;
  }

  private locate(path: Path): Place {
    const place = this.places.get(pathKey(path)) ?? this.follow(path);
    this.places.set(pathKey(path), place);
    return place;
  }

  private follow(path: Path): Place {
    const { layout, code, values } = this;
    const { graph } = layout;
    if (isFixedPath(path))
      return { pointer: layout.pointers(graph.targets(path)), exists: values.truth({ kind: 'exists', path }) };
    layout.needWordAddresses();
    const [before, hop] = [path.slice(0, -1), path[path.length - 1]];
    if ('link' in hop) {
      const { pointer, exists } = this.locate([hop]);
      const from = this.locate(before);
      return { pointer: this.fetch(pointer, from), exists: this.fetch(code.variable(exists), from) };
    }
    const number = { kind: 'read', path: before, field: hop.pointer } as const;
    const [low, high] = [values.half(number, 0), values.half(number, 1)];
    const isVertex = code.op('and', code.op('seq', high, 0), code.op('sltu', low, graph.size));
    const exists = code.both(isVertex, values.truth({ kind: 'exists', path: before }));
    if (layout.block === CELLS) return { pointer: code.variable(low), exists };
    // 576 times the node is 9 times 64 times it.
    const sixtyFours = code.op('shl', code.op('shr', low, Math.log2(layout.block)), 6);
    const first = code.op('add', sixtyFours, code.op('shl', sixtyFours, 3));
    return { pointer: code.variable(code.op('add', first, code.op('and', low, layout.block - 1))), exists };
  }

  private fieldsOf({ writes }: Rule): number[] {
    return [...new Set(writes.map(({ field }) => field))];
  }

  /** One rule that writes one word of its own vertex: the cells where it would change nothing drop out. */
  private writeOneWord(): void {
    const { code, values, layout } = this;
    const { graph } = layout;
    const [{ guard, writes }] = this.rules;
    const [own] = layout.fields[writes[0].field];
    const tests = conjuncts(guard).filter((test) => !graph.isFixed(test));
    const {
      words: [word],
      differs,
    } = values.written(tests, writes[0]);
    const checks = (tests.length > MOST_TESTS ? [guard] : tests).flatMap((test) => values.keepIf(test));
    if (!differs) checks.push(...lines`ifne ${own}, ${word}`);
    code.add(
      lines`${this.fence}
        ${layout.wake(graph.candidates(guard))}
        ${checks}
        ${NOTE_CHANGE}
        mov ${own}, ${word}
        all`,
      { changes: [own] },
    );
  }

  /** Each match asks its rivals whether they match. Then each vertex asks the matches that could write it. */
  private pulledWrites({ rivals, writers }: Rivalry): Map<Variable, Word> {
    const { code, values, layout } = this;
    const pull = (requests: readonly { word: Word; targets: Int32Array; isBit?: boolean }[]): Word[] => {
      const isOwn = (targets: Int32Array) => targets.every((target, vertex) => target < 0 || target === vertex);
      const isLocal = requests.map(
        ({ word, targets, isBit }) => isOwn(targets) || (typeof word === 'number' && !isBit),
      );
      const fetched = this.exchange.run(
        requests
          .filter((_, k) => !isLocal[k])
          .map(({ word, targets, isBit }) => ({
            source: code.variable(word),
            targets,
            isBit,
            missing: isBit ? 0 : undefined,
          })),
      );
      return requests.map(({ word, targets, isBit }, k) => {
        if (!isLocal[k]) return fetched.shift() as Word;
        return isBit
          ? code.both(word, values.truth(layout.graph.label(targets.map((target) => +(target >= 0)))))
          : word;
      });
    };
    const matches = this.rules.map(({ guard }) => values.truth(guard));
    const next = new Map<Variable, Word>();
    for (const [rule, { writes }] of this.rules.entries()) {
      const threats = pull(
        rivals[rule].map(({ rule: rival, at }) => ({ word: matches[rival], targets: at, isBit: true })),
      );
      const isBeaten = threats.reduce((one, other) => code.op('or', one, other), 0);
      const fires = isBeaten === 0 ? matches[rule] : code.op('sltu', isBeaten, matches[rule]);
      for (const [k, { field, value }] of writes.entries()) {
        for (const targets of writers[rule][k]) {
          const stored = values.stored(value, layout.graph.program.fields[field].bits);
          const [isWritten, ...words] = pull([
            { word: fires, targets, isBit: true },
            ...stored.map((word) => ({ word, targets })),
          ]);
          for (const [half, own] of layout.fields[field].entries())
            next.set(own, code.choose(isWritten, words[half], next.get(own) ?? own));
        }
      }
    }
    return next;
  }

  /** Where rules write only their own vertex, each cell settles by itself which of them fire. */
  private ownWrites(): Map<Variable, Word> {
    const { code, values, layout } = this;
    const next = new Map<Variable, Word>();
    const claimed = new Map<number, Word>();
    for (const rule of this.rules) {
      const matches = values.truth(rule.guard);
      const fields = this.fieldsOf(rule);
      const rivals = new Set(fields.map((field) => claimed.get(field) ?? 0));
      const isBeaten = [...rivals].reduce((one, other) => code.op('or', one, other));
      const fires = isBeaten === 0 ? matches : code.op('sltu', isBeaten, matches);
      for (const { field, value } of fires === 0 ? [] : rule.writes) {
        const words = values.stored(value, layout.graph.program.fields[field].bits);
        for (const [half, own] of layout.fields[field].entries())
          next.set(own, code.choose(fires, words[half], next.get(own) ?? own));
      }
      if (rule === this.rules.at(-1)) break;
      for (const field of fields) claimed.set(field, code.op('or', claimed.get(field) ?? 0, matches));
    }
    return next;
  }

  /** Matches store their rank where they would write, until none finds a worse one there. Gives 1 for the winners. */
  private compete(claim: Variable, paths: readonly Path[], matches: Variable): Variable {
    const { layout, code, sync } = this;
    const pointers = paths.map((path) => this.locate(path).pointer);
    const rank = layout.word(layout.addresses.map((_, vertex) => vertex + 1));
    const [seen, wins] = [new Variable(), new Variable()];
    const label = `@claim${code.statements.length}`;
    const tries = pointers.flatMap(
      (pointer) => lines`wake ${matches}, 1
        ld ${seen}, [${pointer} + displacement].${claim}
        wait
        ifne ${seen}, ${rank}
        mov ${wins}, 0
        ifltu ${rank}, ${seen}
        any scratch, 1
        st [${pointer} + displacement].${claim}, ${rank}
        wait`,
    );
    code.add(
      lines`${sync}
        ${label}:
        mov ${wins}, ${matches}
        mov scratch, 0
        ${tries}
        all
        ${layout.nodes > 1 ? 'barrier scratch, scratch' : ''}
        bne scratch, 0, ${label}
        ifne ${claim}, ${UNCLAIMED}
        mov ${claim}, 0
        all`,
      { changes: [claim] },
    );
    return wins;
  }

  private competingWrites(): Map<Variable, Word> {
    const { code, values, layout, sync } = this;
    layout.needWordAddresses();
    const next = new Map<Variable, Variable>();
    const claims = new Map<number, Variable>();
    for (const rule of this.rules) {
      const [guard, matches] = [code.variable(values.truth(rule.guard)), new Variable()];
      code.add(lines`${this.wakeVertices()}
        ifne ${guard}, 0
        save ${matches}
        all`);
      let fires: Word = matches;
      for (const field of this.fieldsOf(rule)) {
        const claim = claims.get(field) ?? code.copy(UNCLAIMED);
        claims.set(field, claim);
        const paths = rule.writes.filter((write) => write.field === field).map(({ path }) => path);
        fires = code.op('and', fires, this.compete(claim, paths, matches));
      }
      for (const { path, field, value } of rule.writes) {
        const words = values.stored(value, layout.graph.program.fields[field].bits);
        for (const [half, own] of layout.fields[field].entries()) {
          const target = next.get(own) ?? code.copy(own);
          next.set(own, target);
          const store = lines`${sync}
            ifne ${code.variable(fires)}, 0
            st [${this.locate(path).pointer} + displacement].${target}, ${code.variable(words[half])}
            all
            ${sync}`;
          code.add(store, { changes: [target] });
        }
      }
    }
    return next;
  }

  private commit(next: ReadonlyMap<Variable, Word>): void {
    const { code } = this;
    const moves = [...next].filter(([own, word]) => own !== word);
    const difference = moves.reduce((sum: Word, [own, word]) => code.op('or', sum, code.op('xor', own, word)), 0);
    code.add(lines`${this.wakeVertices()}
      ifne ${code.variable(difference)}, 0
      ${NOTE_CHANGE}
      all
      ${this.fence}`);
    code.assign(moves);
  }
}
