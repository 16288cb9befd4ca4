/** Turns the text of one rule's vertices, guard and values into expressions. */
import { type AnyNode, type CallExpression, parseExpressionAt } from 'acorn';
import { Diagnostic } from '../../../diagnostic.js';
import { describe } from '../../../kernel/options.js';
import { constant, type Expression, type Field, type Hop, type Operator, operation, type Path } from './program.js';
import { int32, LIMITS } from './shapes.js';
import type { CheckedTopology } from './topology.js';

export interface Vocabulary extends CheckedTopology {
  readonly fields: readonly Field[];
  readonly definitions: ReadonlyMap<string, unknown>;
  /** The number of a field or label, or -1. */
  fieldNamed(name: string): number;
}

interface Scope {
  readonly text: string;
  /** Where the text stands, for messages. */
  readonly what: string;
  /** The definitions that are being written out, outermost first. */
  readonly within: readonly string[];
  /** The parameter of the arrow that is being written out for one neighbour. */
  readonly neighbour?: { readonly name: string; readonly path: Path };
}

const BINARY: Readonly<Record<string, Operator>> = {
  '+': 'add',
  '-': 'sub',
  '*': 'mul',
  '/': 'div',
  '%': 'rem',
  '&': 'and',
  '|': 'or',
  '^': 'xor',
  '<<': 'shl',
  '>>': 'shr',
  '==': 'eq',
  '===': 'eq',
  '!=': 'ne',
  '!==': 'ne',
  '<': 'lt',
  '<=': 'le',
  '>': 'lt',
  '>=': 'le',
  '&&': 'both',
  '||': 'either',
};

/** For each function of any number of values: how two are joined, and what a missing neighbour gives. */
const FOLDS: ReadonlyMap<string, readonly [Operator, number]> = new Map([
  ['sum', ['add', 0]],
  ['min', ['min', 2 ** 31 - 1]],
  ['max', ['max', -(2 ** 31)]],
]);

const LANGUAGE = 'Rules have integers, + - * / % & | ^ ~ << >>, comparisons, && || ! ?:, and sum, min, max and abs.';

function fault(scope: Scope, start: number, end: number, text: string, hint?: string): Diagnostic {
  const before = scope.text.slice(0, start).split('\n');
  const line = before.length;
  const excerpt = scope.text.split('\n')[line - 1];
  const column = before[line - 1].length + 1;
  return new Diagnostic(`${scope.what}: ${text}`, { line, column, excerpt, length: end - start, hint });
}

/** A rule set is checked each time that it is given a graph, which for a small graph is much of the work. */
const parsed = new Map<string, AnyNode>();
const MOST_PARSED = 512;

function parse(scope: Scope): AnyNode {
  const { text, what } = scope;
  const known = parsed.get(text);
  if (known) return known;
  if (text.length > LIMITS.size) throw new Diagnostic(`${what} is longer than ${LIMITS.size} characters`);
  let node: AnyNode;
  try {
    node = parseExpressionAt(text, 0, { ecmaVersion: 2022, preserveParens: true });
  } catch (error) {
    if (error instanceof RangeError) throw new Diagnostic(`${what} nests too deeply`);
    const { pos = 0, message } = error as SyntaxError & { pos?: number };
    throw fault(scope, pos, pos + 1, message.replace(/ \(\d+:\d+\)$/, '').toLowerCase());
  }
  if (text.slice(node.end).trim()) throw fault(scope, node.end, text.length, 'there is more after the expression');
  if (parsed.size === MOST_PARSED) parsed.clear();
  parsed.set(text, node);
  return node;
}

/** Joins values in a balanced tree, so that a long list is not a deep one. */
export function fold(operator: Operator, values: readonly Expression[], empty: number): Expression {
  if (values.length <= 1) return values[0] ?? constant(empty);
  const half = values.length >> 1;
  return operation(operator, fold(operator, values.slice(0, half), empty), fold(operator, values.slice(half), empty));
}

export class Translator {
  /** The pattern's variables. */
  readonly bound = new Map<string, Expression>();
  /** The vertices that the rule names, and so needs. */
  readonly named = new Map<string, Path>();
  private size = 0;
  private depth = 0;

  constructor(private readonly vocabulary: Vocabulary) {}

  expression(source: unknown, what: string, within: readonly string[] = []): Expression {
    if (typeof source === 'number') return constant(int32(source, what));
    if (typeof source !== 'string')
      throw new Diagnostic(`${what} must be a number, or an expression in a string, not ${describe(source)}`);
    const scope = { text: source, what, within };
    return this.value(parse(scope), scope);
  }

  vertex(text: string, what: string): Path {
    const scope = { text, what, within: [] };
    return this.need(this.path(parse(scope), scope));
  }

  /** `index`, a field or a label. */
  probe(path: Path, name: string): Expression | undefined {
    if (name === 'index') return { kind: 'index', path };
    const field = this.vocabulary.fieldNamed(name);
    return field < 0 ? undefined : { kind: 'read', path, field };
  }

  get fieldsHint(): string {
    return `A vertex has ${[...this.vocabulary.fields.map(({ name }) => name), 'index'].join(', ')}.`;
  }

  private need(path: Path): Path {
    if (path.length > 0) this.named.set(JSON.stringify(path), path);
    return path;
  }

  private path(node: AnyNode, scope: Scope, hops = 0): Path {
    const { linkNames, fields, topology } = this.vocabulary;
    const refuse = (text: string, hint?: string) => fault(scope, node.start, node.end, text, hint);
    if (hops > LIMITS.hops) throw refuse(`a vertex may be at most ${LIMITS.hops} links away`);
    if (node.type === 'Identifier') {
      if (node.name === scope.neighbour?.name) return scope.neighbour.path;
      if (node.name === 'self') return [];
      if (linkNames.includes(node.name)) return [{ link: linkNames.indexOf(node.name) }];
      throw refuse(`\`${node.name}\` is not a vertex`, `The vertices are ${['self', ...linkNames].join(', ')}.`);
    }
    if (node.type !== 'MemberExpression' || node.computed || node.property.type !== 'Identifier')
      throw refuse('a vertex is needed here, such as `self`');
    const { name } = node.property;
    const from = this.path(node.object, scope, hops + 1);
    const pointer = fields.findIndex((field) => field.name === name && field.isPointer);
    const hop: Hop = pointer >= 0 ? { pointer } : { link: linkNames.indexOf(name) };
    if ('link' in hop && hop.link < 0) throw refuse(`\`${name}\` is neither a link nor a 'vertex' field`);
    if ('link' in hop && topology.kind === 'grid' && from.some((earlier) => 'link' in earlier))
      throw refuse("a grid's neighbours cannot be chained", 'Give the neighbourhood an offset for that vertex.');
    return [...from, hop];
  }

  private value(node: AnyNode, scope: Scope): Expression {
    if (++this.size > LIMITS.size) throw new Diagnostic(`${scope.what}: the rule has over ${LIMITS.size} operations`);
    if (++this.depth > LIMITS.nesting) throw new Diagnostic(`${scope.what} nests over ${LIMITS.nesting} deep`);
    const value = this.translate(node, scope);
    this.depth--;
    return value;
  }

  private translate(node: AnyNode, scope: Scope): Expression {
    const refuse = (text: string, hint?: string) => fault(scope, node.start, node.end, text, hint);
    const value = (part: AnyNode) => this.value(part, scope);
    switch (node.type) {
      case 'ParenthesizedExpression':
        return value(node.expression);
      case 'Literal':
        if (typeof node.value === 'boolean') return constant(+node.value);
        if (Number.isInteger(node.value) && (node.value as number) < 2 ** 32) return constant(Number(node.value) | 0);
        throw refuse('a constant must be a whole number that fits 32 bits');
      case 'Identifier':
        return this.name(node.name, scope, refuse);
      case 'MemberExpression': {
        if (node.computed || node.property.type !== 'Identifier') throw refuse('name the field, as in `self.value`');
        const path = this.path(node.object, scope);
        const probe = this.probe(path, node.property.name);
        if (!probe) throw refuse(`there is no field \`${node.property.name}\``, this.fieldsHint);
        // A neighbour that a sum goes over may be missing.
        if (!scope.neighbour || path[0] !== scope.neighbour.path[0]) this.need(path);
        return probe;
      }
      case 'UnaryExpression':
        if (node.operator === '!') return operation('eq', value(node.argument), constant(0));
        if (node.operator === '~') return operation('xor', value(node.argument), constant(-1));
        if (node.operator === '-') return operation('sub', constant(0), value(node.argument));
        if (node.operator === '+') return value(node.argument);
        break;
      case 'BinaryExpression':
      case 'LogicalExpression': {
        if (!Object.hasOwn(BINARY, node.operator)) break;
        const operator = BINARY[node.operator];
        const [left, right] = [value(node.left), value(node.right)];
        const amount = right.kind === 'constant' ? right.value : -1;
        if ((operator === 'div' || operator === 'rem') && amount < 1)
          throw refuse('a divisor must be a constant above 0');
        if ((operator === 'shl' || operator === 'shr') && (amount < 0 || amount > 31))
          throw refuse('a shift must be by a constant from 0 to 31');
        const isTurned = node.operator === '>' || node.operator === '>=';
        return isTurned ? operation(operator, right, left) : operation(operator, left, right);
      }
      case 'ConditionalExpression':
        return operation('select', value(node.test), value(node.consequent), value(node.alternate));
      case 'CallExpression':
        return this.call(node, scope);
    }
    throw refuse('this is not in the language of rules', LANGUAGE);
  }

  private name(name: string, scope: Scope, refuse: (text: string, hint?: string) => Diagnostic): Expression {
    const { definitions } = this.vocabulary;
    const variable = scope.within.length === 0 ? this.bound.get(name) : undefined;
    if (variable) return variable;
    if (!definitions.has(name)) {
      const hint = `Write a field with its vertex, as in \`self.${name}\`, or bind the name in \`match\` or \`define\`.`;
      throw refuse(`\`${name}\` is not defined`, hint);
    }
    if (scope.within.includes(name)) throw refuse(`\`${name}\` is defined by itself`);
    return this.expression(definitions.get(name), `the definition of \`${name}\``, [...scope.within, name]);
  }

  private call(node: CallExpression, scope: Scope): Expression {
    const name = scope.text.slice(node.callee.start, node.callee.end).replace(/^Math\./, '');
    if (name === 'abs' && node.arguments.length === 1) {
      const value = () => this.value(node.arguments[0], scope);
      return operation('max', value(), operation('sub', constant(0), value()));
    }
    const how = FOLDS.get(name);
    if (!how) throw fault(scope, node.start, node.end, 'this call is not in the language of rules', LANGUAGE);
    const [operator, empty] = how;
    const values = node.arguments.flatMap((argument) => {
      if (argument.type !== 'ArrowFunctionExpression') return this.value(argument, scope);
      const [parameter] = argument.params;
      if (scope.neighbour || argument.params.length !== 1 || parameter.type !== 'Identifier') {
        const text = 'an arrow takes one neighbour, as in `n => n.value`, and cannot be inside another';
        throw fault(scope, argument.start, argument.end, text);
      }
      return this.vocabulary.linkNames.map((_, link) => {
        const path = [{ link }];
        const value = this.value(argument.body, { ...scope, neighbour: { name: parameter.name, path } });
        const isZeroIfMissing = empty === 0 && value.kind === 'read' && value.path === path;
        if (isZeroIfMissing || this.vocabulary.readsOutside) return value;
        return operation('select', { kind: 'exists', path }, value, constant(empty));
      });
    });
    return fold(operator, values, empty);
  }
}
