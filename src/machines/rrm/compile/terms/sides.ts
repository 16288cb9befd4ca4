/** The patterns and terms of one statement, or one term to rewrite, as shapes. */
import { itemsUnder } from '../../../../rules/terms/core/construct.js';
import type { Node } from '../../../../rules/terms/core/node.js';
import type { Operator } from '../../../../rules/terms/core/operator.js';
import { isLongPower, writtenOut } from '../../../../rules/terms/core/power.js';
import { toArray } from '../../../../rules/terms/core/sequence.js';
import type { Sort } from '../../../../rules/terms/core/sorts.js';
import { code } from '../../../../rules/terms/core/source.js';
import { type Statement, termsOf } from '../../../../rules/terms/core/theory.js';
import { fold, occurrences, variablesOf } from '../../../../rules/terms/core/walk.js';
import { type Axioms, type Extension, isSegment } from './axioms.js';
import { type builtIns, checksItself, isBuiltIn } from './builtins.js';
import { type Binder, matchModulo } from './matching.js';
import { apply, literal, type Shape, type Variable, variablesIn } from './shapes.js';
import type { Condition, Match, System } from './system.js';
import { ONE_PATH, type Typed, type Vocabulary, widestOf } from './vocabulary.js';

/** Symbols in one side of a rule, with a repeated subterm counted each time. */
const LARGEST_SIDE = 1000;

export interface Context {
  readonly system: System;
  readonly vocabulary: Vocabulary;
  readonly axioms: Axioms;
  readonly call: ReturnType<typeof builtIns>;
}

/** A set of attributes has no shape of its own. */
interface Part {
  readonly shape: Shape | undefined;
  readonly sorts: readonly Sort[];
  readonly size: number;
}

const takesAll = ({ least }: Node, declared: Sort) =>
  declared.kind.members.every((sort) => !declared.includes(sort) || least.includes(sort));

export class Sides implements Binder {
  /** Those of the statement, after any that its patterns need. */
  readonly conditions: Condition[] = [];
  private readonly bound = new Map<Node, Shape>();
  /** For a variable that stands for an object's other attributes: a variable for each place that it covers. */
  private readonly others = new Map<Node, readonly (Shape | undefined)[]>();
  /** Variables for stretches of the very term that an equation matched, which may not be normal. */
  private readonly unreduced = new Set<Node>();
  private extension: Extension | undefined;
  private readonly known = new Map<Node, Part>();

  /** `whole` is the statement's left side. A term to rewrite has none. */
  constructor(
    readonly context: Context,
    readonly refuse: (problem: string, hint?: string) => Error,
    private readonly whole?: Node,
  ) {}

  shapeOf(variable: Node): Shape | undefined {
    return this.bound.get(variable);
  }

  demand(match: Omit<Match, 'pattern'>, pattern: () => Shape): void {
    const place = this.conditions.length;
    this.conditions.splice(place, 0, { ...match, pattern: pattern() });
  }

  bind(variable: Node, value: Shape, declared: Sort): void {
    if (!this.bound.has(variable) && takesAll(variable, declared)) this.bound.set(variable, value);
    else this.demand({ value }, () => this.pattern(variable, declared));
  }

  private variableFor(node: Node, declared: Sort): Variable {
    const { system, vocabulary } = this.context;
    const earlier = this.bound.get(node);
    const variable = earlier && 'variable' in earlier ? earlier : system.addVariable();
    this.bound.set(node, variable);
    return earlier || takesAll(node, declared) ? variable : { ...variable, sort: vocabulary.testFor(node.least) };
  }

  /** `s N` takes a positive integer, and `N` is one less. */
  private successor(node: Node): Shape {
    const { system, vocabulary, call } = this.context;
    const variable = system.addVariable();
    const [inner] = node.children;
    const value = call('subtract', variable, literal(1));
    const natural = vocabulary.signature.sorts.get('Nat');
    const isFree = inner.isVariable && !this.bound.has(inner) && inner.least.includes(natural);
    if (isFree && this.whole && occurrences(inner, this.whole) === 1) this.bound.set(inner, value);
    else this.demand({ value }, () => this.pattern(inner, natural));
    return { ...variable, sort: { symbols: () => [], signs: [false, false, true] } };
  }

  /** An object's attributes by their places in a record, and the variable for the others, if there is one. */
  private attributesOf(object: Node) {
    const { set, attributes } = this.context.vocabulary.configuration as NonNullable<Vocabulary['configuration']>;
    const items = toArray(itemsUnder(set, object.children[2]));
    const [rest, ...more] = items.filter(({ isVariable }) => isVariable);
    const places = attributes.map((symbol) => items.find((item) => item.symbol === symbol));
    if (more.length > 0 || places.filter(Boolean).length + (rest ? 1 : 0) < items.length)
      throw this.refuse('has an object with an attribute twice, or with attributes that are not written out');
    return { places, rest: rest as Node | undefined };
  }

  /** With `isNamed`, the object's name is known to be right. */
  objectPattern(node: Node, isNamed = false): Shape {
    const { system, vocabulary } = this.context;
    const { places, rest } = this.attributesOf(node);
    if (rest && (this.others.has(rest) || rest.least.name === 'Attribute'))
      throw this.refuse(`needs ${code(String(rest))} to stand for just one object's other attributes`);
    const covered = places.map((place) => (place ? undefined : system.addVariable()));
    if (rest) this.others.set(rest, covered);
    const { domain } = node.symbol.declarations[0];
    const record = places.map((place, k) =>
      place ? this.pattern(place, domain[2]) : rest ? (covered[k] as Shape) : apply(vocabulary.objects.none),
    );
    const name = isNamed ? system.addVariable() : this.pattern(node.children[0], domain[0]);
    return apply(
      vocabulary.symbolOf(node.symbol),
      name,
      this.pattern(node.children[1], domain[1]),
      apply(vocabulary.record, ...record),
    );
  }

  /** `declared` is a sort that whatever stands here is known to have. */
  pattern(node: Node, declared: Sort): Shape {
    const { system, vocabulary } = this.context;
    const { symbol } = node;
    if (node.isVariable) {
      const earlier = this.bound.get(node);
      if (!earlier || 'variable' in earlier) return this.variableFor(node, declared);
      const variable = system.addVariable();
      this.conditions.push({ value: variable, other: earlier, isEqual: true });
      return variable;
    }
    if (node.datum !== undefined) return vocabulary.literalOf(node);
    if (isLongPower(node)) {
      if (node.times > LARGEST_SIDE) throw this.refuse(`does not fit: a side has over ${LARGEST_SIDE} symbols`);
      return this.pattern(writtenOut(node), declared);
    }
    if (symbol.native === 'successor') return this.successor(node);
    if (symbol === vocabulary.configuration?.object) return this.objectPattern(node);
    if (symbol === vocabulary.configuration?.set) throw this.refuse('has attributes outside an object');
    if (!symbol.isFree) return matchModulo(this, node, declared).pattern;
    const top = vocabulary.symbolOf(symbol);
    const { domain } = widestOf(symbol) ?? symbol;
    return apply(top, ...node.children.map((child, k) => this.pattern(child, domain[k])));
  }

  /** The pattern for a left side, which may match a part of an associative operator's term. */
  left({ left, type, conditions }: Statement): Shape {
    const { symbol, children, least } = left;
    if (symbol.isFree) return this.pattern(left, least.kind);
    const tested = variablesOf(...conditions.flatMap(termsOf));
    const absorbs = (item: Node) =>
      item.isVariable &&
      takesAll(item, widestOf(symbol)?.domain[0] ?? least.kind) &&
      occurrences(item, left) === 1 &&
      !tested.includes(item);
    const { pattern, extension } = matchModulo(this, left, least.kind, absorbs);
    if (symbol.assoc) this.extension = extension;
    for (const item of type === 'equation' ? children : [])
      if (item.isVariable && isSegment(symbol, item.least)) this.unreduced.add(item);
    return pattern;
  }

  /** What takes the place of the whole term that `left` matched. */
  right({ left, right, type }: Statement): Shape {
    const sort = type === 'equation' ? left.least : left.least.kind;
    const shape = this.term(right, sort);
    if (!this.extension) return shape;
    const { sorts } = this.typed(right);
    const part = { shape, sorts: sorts.every((one) => sort.includes(one)) ? sorts : [sort] };
    return this.context.axioms.build(left.symbol, [part], this.extension);
  }

  addConditions({ conditions }: Statement): void {
    for (const condition of conditions) {
      if (condition.type === 'rewrite') throw this.refuse('has a condition that rewrites', ONE_PATH);
      const { system, vocabulary } = this.context;
      if (condition.type === 'sort') {
        const pattern = { ...system.addVariable(), sort: vocabulary.testFor(condition.sort) };
        this.conditions.push({ pattern, value: this.term(condition.left) });
      } else if (condition.type === 'match') {
        const value = this.term(condition.right);
        const { sorts } = this.typed(condition.right);
        this.demand({ value }, () => this.pattern(condition.left, sorts.length === 1 ? sorts[0] : sorts[0].kind));
      } else {
        const isEqual = condition.type === 'equal';
        this.conditions.push({ value: this.term(condition.left), other: this.term(condition.right), isEqual });
      }
    }
  }

  /** The run stops if its normal form lacks the sort. */
  term(node: Node, sort = node.least.kind): Shape {
    const typed = this.typed(node);
    if (this.whole && typed.size > LARGEST_SIDE)
      throw this.refuse(`does not fit: a side has over ${LARGEST_SIDE} symbols`, 'Split it among several rules.');
    return this.checked(typed, sort);
  }

  private typed(root: Node): Part {
    const combine = (node: Node, parts: Part[]) => ({
      ...this.combine(node, parts),
      size: parts.reduce((sum, { size }) => sum + size, 1),
    });
    return (
      this.known.get(root) ??
      fold(writtenOut(root), combine, this.known, (node) => (node.datum === undefined ? node.items.length : 0))
    );
  }

  /** How many symbols a term has, with a repeated subterm counted each time. */
  sizeOf(node: Node): number {
    return this.typed(node).size;
  }

  private shaped({ shape, sorts }: Part): Typed {
    if (!shape) throw this.refuse('has attributes outside an object');
    return { shape, sorts };
  }

  private checked(part: Part, sort: Sort): Shape {
    return this.context.vocabulary.checked(this.shaped(part), sort);
  }

  /** Only the branch that is taken may be built, so each is the right side of a helper's rule. */
  private choice(parts: readonly Part[], { domain }: Operator): Omit<Part, 'size'> {
    const { system } = this.context;
    const [test, ...branches] = parts.map((part, k) => this.checked(part, domain[k]));
    const variables = variablesIn(...branches);
    const symbol = system.addSymbol('if', 1 + variables.length);
    for (const [k, truth] of [system.yes, system.no].entries())
      system.addRule(apply(symbol, apply(truth), ...variables), branches[k]);
    system.faults.set(symbol, 'the test of an `if` is neither true nor false');
    return { shape: apply(symbol, test, ...variables), sorts: [...new Set([...parts[1].sorts, ...parts[2].sorts])] };
  }

  private record(object: Node): Shape {
    const { vocabulary } = this.context;
    const { places, rest } = this.attributesOf(object);
    const covered = rest && this.others.get(rest);
    if (rest && (!covered || places.some((place, k) => place && covered[k])))
      throw this.refuse(`adds an attribute that ${code(String(rest))} may hold already`);
    const absent = apply(vocabulary.objects.none);
    return apply(
      vocabulary.record,
      ...places.map((place, k) => (place ? this.typed(place).shape : covered?.[k]) ?? absent),
    );
  }

  private combine(node: Node, parts: readonly Part[]): Omit<Part, 'size'> {
    const { vocabulary, axioms, call } = this.context;
    const { configuration } = vocabulary;
    const { symbol, least } = node;
    const { native } = symbol;
    if (node.isVariable) {
      if (!this.whole) throw this.refuse(`has the variable ${code(node.op)}`, 'Give it a value.');
      const shape = this.bound.get(node);
      const isUnreduced = shape && this.unreduced.has(node);
      return { shape: isUnreduced ? axioms.reduced(this.whole.symbol, shape) : shape, sorts: [least] };
    }
    if (node.datum !== undefined) return { shape: vocabulary.literalOf(node), sorts: [least] };
    if (configuration && [configuration.set, configuration.set.identity?.symbol].includes(symbol))
      return { shape: undefined, sorts: [least] };
    if (native === 'if') return this.choice(parts, symbol);
    const widest = native !== undefined && checksItself(native) ? undefined : widestOf(symbol);
    const domain = widest?.domain ?? symbol.domain;
    // An argument that was checked may have left the written term with no sort.
    const sorts = [least.isKind ? (widestOf(symbol)?.range ?? least) : least];
    if (native === undefined && !symbol.isFree) {
      vocabulary.symbolOf(symbol);
      const typed = parts.map((part) => this.shaped(part));
      // The identity may leave an argument alone.
      const lone = symbol.identity
        ? typed.flatMap((part) => part.sorts).filter((sort) => !sorts[0].includes(sort))
        : [];
      return { shape: axioms.build(symbol, typed), sorts: [...sorts, ...lone] };
    }
    const isObject = symbol === configuration?.object;
    const args = parts.map((part, k) =>
      isObject && k === 2 ? this.record(node) : this.checked(part, domain[symbol.assoc ? 0 : k]),
    );
    if (native !== undefined && isBuiltIn(native))
      return { shape: call(native, ...args), sorts: widest ? sorts : [least] };
    return { shape: apply(vocabulary.symbolOf(symbol), ...args), sorts };
  }
}
