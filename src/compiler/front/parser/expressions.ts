/** Expressions. A pattern is read as the expression that it looks like, and converted. */
import type { AnyNode, BlockStatement, Expression, Identifier, Pattern, Property } from 'acorn';
import { Scanner, unescaped } from './scanner.js';

/** From the loosest to the tightest. */
const LEVELS = [
  '??',
  '||',
  '&&',
  '|',
  '^',
  '&',
  '== != === !==',
  '< > <= >= in instanceof',
  '<< >> >>>',
  '+ -',
  '* / %',
  '**',
];
const PRECEDENCE = new Map(LEVELS.flatMap((level, k) => level.split(' ').map((operator) => [operator, k + 1])));
const ASSIGNMENT = /^(?:>>>?|<<|\*\*|&&|\|\||\?\?|[-+*/%&|^])?=$/;
const REGULAR_EXPRESSION = /\/(?:\\.|\[(?:\\.|[^\]\\])*\]|[^/[\\])+\/\w*/y;
const TEMPLATE_PART = /[`}](?:\\.|\$(?!\{)|[^`\\$])*(?:`|\$\{)/sy;
const WORDS = new Map([
  ['true', true],
  ['false', false],
  ['null', null],
]);

export function asPattern(node: AnyNode): Pattern {
  const changed = (type: Pattern['type'], fields: object) => ({ ...node, type, ...fields }) as Pattern;
  switch (node.type) {
    case 'ArrayExpression':
      return changed('ArrayPattern', { elements: node.elements.map((element) => element && asPattern(element)) });
    case 'ObjectExpression':
      return changed('ObjectPattern', {
        properties: node.properties.map((one) =>
          one.type === 'Property' ? { ...one, value: asPattern(one.value) } : asPattern(one),
        ),
      });
    case 'SpreadElement':
      return changed('RestElement', { argument: asPattern(node.argument) });
    case 'AssignmentExpression':
      return { type: 'AssignmentPattern', start: node.start, end: node.end, left: node.left, right: node.right };
    default:
      return node as Pattern;
  }
}

export interface FunctionKind {
  readonly async: boolean;
  readonly generator: boolean;
}

export abstract class ExpressionParser extends Scanner {
  /** Of the function that is being read. Elsewhere `await` and `yield` are names. */
  protected within: FunctionKind = { async: false, generator: false };

  protected abstract block(): AnyNode;

  /** `noIn` holds at the start of a `for`, where `in` is no operator. */
  expression(noIn = false): Expression {
    const { start } = this;
    const expressions = [this.assignment(noIn)];
    while (this.eat(',')) expressions.push(this.assignment(noIn));
    return expressions.length > 1 ? this.node('SequenceExpression', start, { expressions }) : expressions[0];
  }

  protected assignment(noIn = false): Expression {
    const { start } = this;
    if (this.within.generator && this.eat('yield')) {
      const delegate = this.eat('*');
      const isBare = !delegate && (this.isOnNewLine || this.is(')', ']', '}', ',', ';', ':'));
      return this.node('YieldExpression', start, { delegate, argument: isBare ? null : this.assignment(noIn) });
    }
    const arrow = this.arrow(noIn);
    if (arrow) return arrow;
    const test = this.binary(0, noIn);
    if (this.is('=>')) return this.arrowBody(start, test, noIn);
    if (this.eat('?')) {
      const consequent = this.assignment();
      this.expect(':');
      return this.node('ConditionalExpression', start, { test, consequent, alternate: this.assignment(noIn) });
    }
    if (!ASSIGNMENT.test(this.token)) return test;
    const operator = this.next();
    return this.node('AssignmentExpression', start, { operator, left: asPattern(test), right: this.assignment(noIn) });
  }

  /** The one kind of arrow whose head does not read as an expression: `async name => ...`. */
  private arrow(noIn: boolean): Expression | undefined {
    const { start } = this;
    const ahead = this.is('async') ? this.peek() : undefined;
    if (ahead?.kind !== 'name' || ahead.isOnNewLine || /^(function|in|instanceof)$/.test(ahead.token)) return undefined;
    const callee = this.identifier();
    return this.arrowBody(start, this.node('CallExpression', start, { callee, arguments: [this.identifier()] }), noIn);
  }

  /** The head is a name, a call of `async`, or the list that `parenthesised` gives before an arrow. */
  private arrowBody(start: number, head: Expression, noIn: boolean): Expression {
    const async = head.type === 'CallExpression';
    const params = async ? head.arguments : head.type === 'SequenceExpression' ? head.expressions : [head];
    this.expect('=>');
    const expression = !this.is('{');
    const kind = { async, generator: false };
    const body = this.inside(kind, () => (expression ? this.assignment(noIn) : this.block()));
    const fields = { id: null, ...kind, expression, params: params.map(asPattern), body };
    return this.node('ArrowFunctionExpression', start, fields);
  }

  private inside<T>(kind: FunctionKind, read: () => T): T {
    const outer = this.within;
    this.within = kind;
    const result = read();
    this.within = outer;
    return result;
  }

  private binary(floor: number, noIn: boolean): Expression {
    const { start } = this;
    let left = this.unary();
    for (;;) {
      const level = PRECEDENCE.get(this.token) ?? 0;
      if (level <= floor || (noIn && this.is('in'))) return left;
      const operator = this.next();
      const right = this.binary(operator === '**' ? level - 1 : level, noIn);
      left = this.node(level <= 3 ? 'LogicalExpression' : 'BinaryExpression', start, { left, operator, right });
    }
  }

  private unary(): Expression {
    const { start } = this;
    if (this.within.async && this.eat('await')) return this.node('AwaitExpression', start, { argument: this.unary() });
    if (this.is('!', '~', '+', '-', 'typeof', 'void', 'delete', '++', '--')) {
      const type = this.is('++', '--') ? 'UpdateExpression' : 'UnaryExpression';
      return this.node(type, start, { operator: this.next(), prefix: true, argument: this.unary() });
    }
    const argument = this.chain();
    if (this.isOnNewLine || !this.is('++', '--')) return argument;
    return this.node('UpdateExpression', start, { operator: this.next(), prefix: false, argument });
  }

  /** Member accesses and calls. What follows `new` stops before a call. */
  private chain(calls = true): Expression {
    const { start } = this;
    let object = this.primary();
    let isOptional = false;
    for (;;) {
      const optional = this.eat('?.');
      isOptional ||= optional;
      if (calls && this.eat('(')) {
        object = this.node('CallExpression', start, { callee: object, arguments: this.items(')'), optional });
      } else if (this.is('[')) {
        const property = this.enclosed('[', ']');
        object = this.node('MemberExpression', start, { object, property, computed: true, optional });
      } else if (optional || this.eat('.')) {
        object = this.node('MemberExpression', start, {
          object,
          property: this.identifier(),
          computed: false,
          optional,
        });
      } else if (this.is('`')) {
        object = this.node('TaggedTemplateExpression', start, { tag: object, quasi: this.template() });
      } else return isOptional ? this.node('ChainExpression', start, { expression: object }) : object;
    }
  }

  protected enclosed(open: string, close: string): Expression {
    this.expect(open);
    const inner = this.expression();
    this.expect(close);
    return inner;
  }

  private item(): AnyNode {
    const { start } = this;
    return this.eat('...') ? this.node('SpreadElement', start, { argument: this.assignment() }) : this.assignment();
  }

  private items(close: string): AnyNode[] {
    return this.list(close, () => this.item());
  }

  /** Also reads a private name. */
  protected identifier(): Identifier {
    const { start } = this;
    if (this.kind !== 'name') this.unexpected();
    const type = this.token.startsWith('#') ? 'PrivateIdentifier' : 'Identifier';
    return this.node(type, start, { name: unescaped(this.next()).replace('#', '') }) as Identifier;
  }

  protected get startsFunction(): boolean {
    const ahead = this.is('async') && this.peek();
    return this.is('function') || (ahead && ahead.token === 'function' && !ahead.isOnNewLine);
  }

  protected primary(): Expression {
    const { start, kind, token } = this;
    const literal = (value: unknown, more?: object) =>
      this.node('Literal', start, { raw: this.next(), value, ...more });
    if (kind === 'string') return literal(unescaped(token.slice(1, -1)));
    if (kind === 'number') {
      const digits = token.replaceAll('_', '');
      if (!digits.endsWith('n')) return literal(Number(digits.replace(/^0(?=[0-7]+$)/, '0o')));
      const value = BigInt(digits.slice(0, -1));
      return literal(value, { bigint: String(value) });
    }
    if (WORDS.has(token)) return literal(WORDS.get(token));
    if (this.is('/', '/=')) return this.node('Literal', start, { raw: this.nextAs(REGULAR_EXPRESSION), value: null });
    if (this.is('`')) return this.template();
    if (this.is('class')) return this.class('ClassExpression') as Expression;
    if (this.startsFunction) return this.function('FunctionExpression') as Expression;
    if (this.eat('super')) return this.node('Super', start) as AnyNode as Expression;
    if (this.eat('this')) return this.node('ThisExpression', start);
    if (this.eat('(')) return this.parenthesised();
    if (this.eat('{'))
      return this.node('ObjectExpression', start, { properties: this.list('}', () => this.property()) });
    if (this.eat('['))
      return this.node('ArrayExpression', start, {
        elements: this.list(']', () => (this.is(',') ? null : this.item())),
      });
    if (!this.is('new', 'import')) return this.identifier();
    const isNew = this.next() === 'new';
    if (this.eat('.')) return this.node('MetaProperty', start, { property: this.identifier() });
    const callee = isNew && this.chain(false);
    const args = this.eat('(') ? this.items(')') : [];
    return callee
      ? this.node('NewExpression', start, { callee, arguments: args })
      : this.node('ImportExpression', start, { source: args[0], options: args[1] ?? null });
  }

  private parenthesised(): Expression {
    const { start } = this;
    let sequence = this.node('SequenceExpression', start, { expressions: [] });
    const { expressions } = sequence;
    this.list(')', () => {
      expressions.push(this.item() as Expression);
      sequence = this.node('SequenceExpression', start, { expressions });
    });
    return expressions.length === 1 && !this.is('=>') ? expressions[0] : sequence;
  }

  private template(): Expression {
    const { start } = this;
    const [quasis, expressions]: AnyNode[][] = [[], []];
    for (;;) {
      const from = this.start + 1;
      const part = this.nextAs(TEMPLATE_PART);
      const tail = part.endsWith('`');
      const written = part.slice(1, tail ? -1 : -2);
      const raw = written.replace(/\r\n?/g, '\n');
      quasis.push({
        type: 'TemplateElement',
        start: from,
        end: from + written.length,
        tail,
        value: { raw, cooked: unescaped(raw) },
      });
      if (tail) return this.node('TemplateLiteral', start, { quasis, expressions });
      expressions.push(this.expression());
    }
  }

  /** Takes a word such as `get`, unless it is the member's own name. */
  private modifier(word: string): boolean {
    return this.is(word) && !/^[(:,}=;]$/.test(this.peek().token) && this.eat(word);
  }

  /** Also reads a member of a class. */
  private property(): AnyNode {
    const { start } = this;
    if (this.is('...')) return this.item();
    const functionKind = { async: this.modifier('async'), generator: this.eat('*') };
    const kind = this.modifier('get') ? 'get' : this.modifier('set') ? 'set' : 'init';
    const computed = this.is('[');
    const key = computed ? this.enclosed('[', ']') : this.kind === 'name' ? this.identifier() : this.primary();
    const isFunction = this.is('(');
    const shorthand = !isFunction && !this.eat(':');
    let value: AnyNode = { ...key };
    if (isFunction) value = this.functionRest('FunctionExpression', this.start, null, functionKind);
    else if (!shorthand) value = this.assignment();
    else if (this.eat('=')) value = this.node('AssignmentPattern', start, { left: value, right: this.assignment() });
    return this.node('Property', start, {
      method: isFunction && kind === 'init',
      shorthand,
      computed,
      key,
      value,
      kind,
    });
  }

  protected function(type: 'FunctionExpression' | 'FunctionDeclaration'): AnyNode {
    const { start } = this;
    const async = this.eat('async');
    this.expect('function');
    const generator = this.eat('*');
    return this.functionRest(type, start, this.is('(') ? null : this.identifier(), { async, generator });
  }

  private functionRest(
    type: 'FunctionExpression' | 'FunctionDeclaration',
    start: number,
    id: Identifier | null,
    kind: FunctionKind,
  ): AnyNode {
    return this.inside(kind, () => {
      this.expect('(');
      const params = this.items(')').map(asPattern);
      return this.node(type, start, { id, ...kind, expression: false, params, body: this.block() });
    });
  }

  protected class(type: 'ClassExpression' | 'ClassDeclaration'): AnyNode {
    const { start } = this;
    this.next();
    const id = this.is('{', 'extends') ? null : this.identifier();
    const superClass = this.eat('extends') ? this.chain() : null;
    const { start: from } = this;
    const members: AnyNode[] = [];
    this.expect('{');
    while (!this.eat('}')) if (!this.eat(';')) members.push(this.classMember());
    return this.node(type, start, { id, superClass, body: this.node('ClassBody', from, { body: members }) });
  }

  private classMember(): AnyNode {
    const { start } = this;
    const isStatic = this.modifier('static');
    if (isStatic && this.is('{'))
      return this.node('StaticBlock', start, { body: (this.block() as BlockStatement).body });
    const { key, computed, kind, shorthand, ...rest } = this.property() as Property;
    const value = rest.value as Expression | Pattern;
    const common = { static: isStatic, computed, key };
    if (shorthand) {
      this.eat(';');
      return this.node('PropertyDefinition', start, {
        ...common,
        value: value.type === 'AssignmentPattern' ? value.right : null,
      });
    }
    const name = key.type === 'Identifier' ? key.name : key.type === 'Literal' && key.value;
    const isConstructor = !isStatic && !computed && name === 'constructor';
    return this.node('MethodDefinition', start, {
      ...common,
      value,
      kind: isConstructor ? 'constructor' : kind === 'init' ? 'method' : kind,
    });
  }
}
