/** Brings expressions to one form, so that the code does not depend on how a rule was spelled. */
import {
  constant,
  type Expression,
  MEANING,
  type Operator,
  operation,
  type Rule,
} from '../../../../rules/graph/language/program.js';
import type { Graph } from './graph.js';
import { ANY, isWithin, type Range, rangeOfTable, TRUTH } from './ranges.js';

/** What is assumed of two values: the sign of `p - q`. */
export interface Order {
  readonly p: Expression;
  readonly q: Expression;
  readonly sign: -1 | 0 | 1;
}

export interface Assumptions {
  /** What to put for an expression that no rule can change. */
  readonly fixed?: ((expression: Expression) => Expression) | undefined;
  readonly order?: Order | undefined;
}

/** So many times `p`, so many times `q`, and a constant. */
type Linear = readonly [p: number, q: number, rest: number];

const constantOf = (expression: Expression | undefined) =>
  expression?.kind === 'constant' ? expression.value : undefined;

const operandsOf = (operator: Operator, expression: Expression): Expression[] =>
  expression.kind === 'operation' && expression.operator === operator
    ? expression.args.flatMap((arg) => operandsOf(operator, arg))
    : [expression];

export class Simplifier {
  private readonly done = new Map<Expression, Expression>();

  constructor(
    private readonly graph: Graph,
    private readonly assumed: Assumptions = {},
  ) {}

  value(expression: Expression): Expression {
    const result = this.done.get(expression) ?? this.rebuild(expression);
    this.done.set(expression, result);
    return result;
  }

  /** As 1 or 0. */
  truth(expression: Expression): Expression {
    return this.asTruth(this.value(expression));
  }

  rule({ name, guard, writes }: Rule): Rule {
    return {
      name,
      guard: this.truth(guard),
      writes: writes.map((write) => ({ ...write, value: this.value(write.value) })),
    };
  }

  private rebuild(expression: Expression): Expression {
    const { graph, assumed } = this;
    const { order } = assumed;
    if (expression.kind === 'constant') return expression;
    if (graph.isFixed(expression)) return assumed.fixed?.(expression) ?? expression;
    if (expression.kind !== 'operation')
      return order?.sign === 0 && graph.isSame(expression, order.q) ? order.p : expression;
    return this.make(expression.operator, ...expression.args.map((arg) => this.value(arg)));
  }

  private isTruth(expression: Expression): boolean {
    return isWithin(this.graph.range(expression), TRUTH);
  }

  private asTruth(expression: Expression): Expression {
    return this.isTruth(expression) ? expression : this.make('ne', expression, constant(0));
  }

  private not(truth: Expression): Expression {
    if (truth.kind === 'operation' && !this.graph.isFixed(truth)) {
      const { operator, args } = truth;
      if (operator === 'lt' || operator === 'le') return operation(operator === 'lt' ? 'le' : 'lt', args[1], args[0]);
      if (operator === 'eq' || operator === 'ne') return this.make(operator === 'eq' ? 'ne' : 'eq', ...args);
      if (operator === 'either') return this.make('both', ...args.map((arg) => this.not(arg)));
    }
    return operation('eq', truth, constant(0));
  }

  /** The operands are simple already. */
  private make(operator: Operator, ...args: Expression[]): Expression {
    const plain = operation(operator, ...args);
    if (plain.kind !== 'operation' || (operator === 'select' && args[0].kind === 'constant')) return plain;
    const [p, q, rest] = this.linear(plain) ?? [];
    if (p === 0 && q === 0 && rest !== undefined) return constant(rest);
    if (this.assumed.order && rest === 0 && p !== undefined && q !== undefined && p + q === 1 && p * q === 0)
      return this.assumed.order[p === 1 ? 'p' : 'q'];
    return this.reduce(operator, args) ?? plain;
  }

  private reduce(operator: Operator, [a, b, c]: readonly Expression[]): Expression | undefined {
    // For an operator whose operands may be exchanged: the constant, if there is one, and the other.
    const [known, other] = a.kind === 'constant' ? [a.value, b] : [constantOf(b), a];
    const areTruths = this.isTruth(a) && this.isTruth(b);
    switch (operator) {
      case 'both':
      case 'either':
        if (known === undefined) return operation(operator, this.asTruth(a), this.asTruth(b));
        return (known !== 0) === (operator === 'both') ? this.asTruth(other) : constant(+(known !== 0));
      case 'and':
      case 'mul':
        if (known === 0) return constant(0);
        if (areTruths) return this.make('both', a, b);
        return operator === 'mul' && known === 1 ? other : undefined;
      case 'or':
        return areTruths ? this.make('either', a, b) : undefined;
      case 'xor':
        if (known === 0) return other;
        return known === 1 && areTruths ? this.not(other) : undefined;
      case 'add':
        if (known === 0) return other;
        return this.undone(a, b) ?? this.undone(b, a) ?? (known === undefined ? undefined : this.raised(other, known));
      case 'sub': {
        const divisor = operandsOf('mul', b).find(({ kind }) => kind === 'constant');
        const isFloor = (by: Expression) => this.graph.isSame(b, operation('mul', by, operation('div', a, by)));
        return divisor && (constantOf(divisor) as number) > 0 && isFloor(divisor)
          ? operation('rem', a, divisor)
          : undefined;
      }
      case 'select':
        if (this.graph.isSame(b, c)) return b;
        return constantOf(c) === 0 && this.isTruth(b) && !this.graph.isFixed(a) ? this.make('both', a, b) : undefined;
      case 'min':
      case 'max': {
        const [least, most] = this.difference(a, b);
        if (most <= 0 || least >= 0) return most <= 0 === (operator === 'min') ? a : b;
        return this.extreme(
          operator,
          [a, b].flatMap((arg) => operandsOf(operator, arg)),
        );
      }
      case 'eq':
      case 'ne':
      case 'lt':
      case 'le': {
        const [least, most] = this.difference(a, b);
        const answers = new Set([least, Math.min(Math.max(0, least), most), most].map((d) => MEANING[operator](d, 0)));
        if (answers.size === 1) return constant([...answers][0]);
        if (operator === 'lt' || operator === 'le') return this.balanced(operator, a, b);
        if (!areTruths || known === undefined) return undefined;
        return (known === 1) === (operator === 'eq') ? other : this.not(other);
      }
      default:
        return undefined;
    }
  }

  /** The operands of an operation, if it is one that rules can change and that cannot wrap. */
  private partsOf(operator: Operator, expression: Expression): readonly Expression[] {
    const { graph } = this;
    const isSuch = expression.kind === 'operation' && expression.operator === operator;
    return isSuch && !graph.isFixed(expression) && graph.range(expression) !== ANY ? expression.args : [];
  }

  /** `x + (y - x)` is `y`. */
  private undone(added: Expression, difference: Expression): Expression | undefined {
    const [whole, taken] = this.partsOf('sub', difference);
    return taken && this.graph.isSame(taken, added) ? whole : undefined;
  }

  /** `min(x - c, y) + c` is `min(x, y + c)`. */
  private raised(value: Expression, by: number): Expression | undefined {
    if (value.kind !== 'operation' || (value.operator !== 'min' && value.operator !== 'max')) return undefined;
    const { operator } = value;
    const operands = operandsOf(operator, value);
    const offset = constant(by);
    const cancelled = operands.flatMap((operand) => this.undone(offset, operand) ?? []);
    const others = operands.filter((operand) => !this.undone(offset, operand));
    if (cancelled.length === 0 || others.some((one) => this.graph.range(operation('add', one, offset)) === ANY))
      return undefined;
    const best = (values: Expression[]) => values.reduce((one, other) => operation(operator, one, other));
    const rest = others.length > 0 ? [operation('add', best(others), offset)] : [];
    return best([...cancelled, ...rest]);
  }

  /** `c < x - y` is `y + c < x`, and likewise the other way round. */
  private balanced(operator: 'lt' | 'le', a: Expression, b: Expression): Expression | undefined {
    const isAbove = a.kind === 'constant';
    const [x, y] = this.partsOf('sub', isAbove ? b : a);
    const bound = constantOf(isAbove ? a : b);
    if (!x || bound === undefined || Math.abs(bound) > 0xffff) return undefined;
    const offset = constant(bound + (operator === 'lt' ? 0 : isAbove ? -1 : 1));
    if (this.graph.range(operation('add', y, offset)) === ANY) return undefined;
    const moved = this.make('add', y, offset);
    return isAbove ? operation('lt', moved, x) : operation('lt', x, moved);
  }

  /** Nothing, if the value has other parts or may wrap. */
  private linear(expression: Expression): Linear | undefined {
    const { graph } = this;
    const { order } = this.assumed;
    if (expression.kind === 'constant') return [0, 0, expression.value];
    if (!order) return undefined;
    if (graph.isSame(expression, order.p)) return [1, 0, 0];
    if (graph.isSame(expression, order.q)) return [0, 1, 0];
    if (expression.kind !== 'operation' || !['add', 'sub', 'mul'].includes(expression.operator)) return undefined;
    const [a, b] = graph.range(expression) === ANY ? [] : expression.args.map((arg) => this.linear(arg));
    if (!a || !b) return undefined;
    const [ofA, ofB] = expression.args.map(constantOf);
    const [j, k] =
      expression.operator === 'mul'
        ? [ofB ?? 0, ofB === undefined ? ofA : 0]
        : [1, expression.operator === 'add' ? 1 : -1];
    return k === undefined ? undefined : [j * a[0] + k * b[0], j * a[1] + k * b[1], j * a[2] + k * b[2]];
  }

  /** The range of `a - b`, in whole numbers that don't wrap. */
  private difference(a: Expression, b: Expression): Range {
    const [one, other] = [this.linear(a), this.linear(b)];
    const sign = this.assumed.order?.sign;
    if (one && other && sign !== undefined && one[0] - other[0] === other[1] - one[1]) {
      const [times, rest] = [one[0] - other[0], one[2] - other[2]];
      return rangeOfTable([1, 2 ** 32].map((gap) => times * sign * gap + rest));
    }
    if (this.graph.isSame(a, b)) return [0, 0];
    const [x, y] = [this.graph.range(a), this.graph.range(b)];
    return [x[0] - y[1], x[1] - y[0]];
  }

  /**
   * A `min` over the neighbours counts a missing one as the greatest int32, which takes two words. Where every vertex
   * has some operand, the greatest that an operand can be does as well. A constant that operands share is added once.
   */
  private extreme(operator: 'min' | 'max', operands: readonly Expression[]): Expression | undefined {
    const { graph } = this;
    const neutral = operator === 'min' ? ANY[1] : ANY[0];
    const parts = operands.map((operand) => {
      const [test, chosen, otherwise] =
        operand.kind === 'operation' && operand.operator === 'select' ? operand.args : [];
      const isOptional = test !== undefined && graph.isFixed(test) && constantOf(otherwise) === neutral;
      const value = isOptional ? chosen : operand;
      const [base, added] =
        value.kind === 'operation' && value.operator === 'add' && graph.range(value) !== ANY ? value.args : [];
      const offset = constantOf(added);
      return {
        test: isOptional ? test : undefined,
        value,
        base: offset === undefined ? value : base,
        offset: offset ?? 0,
      };
    });
    const tables = parts.flatMap(({ test }) => (test ? [graph.table(test)] : []));
    const hasOne = (_: number, vertex: number) => tables.some((table) => table[vertex] !== 0);
    if (tables.length === parts.length && !tables[0].every(hasOne)) return undefined;
    const span = rangeOfTable(parts.flatMap(({ value }) => graph.range(value)));
    const bound = span[operator === 'min' ? 1 : 0];
    if (parts.some(({ offset }) => !isWithin([bound - offset, bound - offset], ANY))) return undefined;
    const chain = (values: Expression[]) => values.reduce((one, other) => operation(operator, one, other));
    return chain(
      [...new Set(parts.map(({ offset }) => offset))].map((offset) => {
        const alike = parts.filter((part) => part.offset === offset);
        const best = chain(
          alike.map(({ test, base }) => (test ? operation('select', test, base, constant(bound - offset)) : base)),
        );
        return offset === 0 ? best : operation('add', best, constant(offset));
      }),
    );
  }
}

/**
 * `f = min(f, x)` changes `f` just where `x < f`, and `f = c ? x : f` just where `c` holds. A rule that is alone in its
 * group and writes only itself may have that for a guard.
 */
export function withChangeAsGuard(graph: Graph, rule: Rule): Rule {
  const [{ path, field, value }, ...others] = rule.writes;
  if (others.length > 0 || value.kind !== 'operation') return rule;
  const { operator, args } = value;
  const own: Expression = { kind: 'read', path, field };
  const guarded = (test: Expression, next: Expression) =>
    new Simplifier(graph).rule({
      ...rule,
      guard: operation('both', rule.guard, test),
      writes: [{ path, field, value: next }],
    });
  if (operator === 'select' && graph.isSame(args[2], own)) return guarded(args[0], args[1]);
  if (operator === 'select' && graph.isSame(args[1], own))
    return guarded(operation('eq', args[0], constant(0)), args[2]);
  if (operator !== 'min' && operator !== 'max') return rule;
  const operands = operandsOf(operator, value);
  const rest = operands.filter((operand) => !graph.isSame(operand, own));
  if (rest.length === 0 || rest.length === operands.length) return rule;
  const best = rest.reduce((one, other) => operation(operator, one, other));
  return guarded(operator === 'min' ? operation('lt', best, own) : operation('lt', own, best), best);
}
