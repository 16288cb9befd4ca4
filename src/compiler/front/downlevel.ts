/**
 * Undoes what Babel, SWC, tsc and esbuild do to code for old engines. Their helpers probe the engine and follow the
 * iterator protocol, which a kernel cannot. So `for...of` is put back, and a call of a helper is given a plain function
 * that does the same to the values that a kernel can hold.
 */
import type { AnyNode, CallExpression, Expression, ForOfStatement, ForStatement, Node, TryStatement } from 'acorn';
import { parseExpression } from './parser/statements.js';

const DEFINE = `(o, key, value) =>
  Object.defineProperty(o, key, { value, writable: true, enumerable: true, configurable: true })`;
const ASSIGN = '(...objects) => Object.assign(...objects)';
const WITHOUT = `(o, keys) => {
  const rest = {};
  for (const key of Object.keys(o)) if (!keys.includes(key)) rest[key] = o[key];
  return rest;
}`;

const literalOf = (node: AnyNode | undefined) => (node?.type === 'Literal' ? node.value : undefined);

/** By the helper's name in lower case, with no underscores or final digits. */
const HELPERS: Record<string, string | ((call: CallExpression) => string | false)> = {
  typeof: '(value) => typeof value',
  instanceof: '(value, type) => value instanceof type',
  toarray: '(list) => (Array.isArray(list) ? list : [...list])',
  toconsumablearray: '(list) => [...list]',
  slicedtoarray({ arguments: [, count] }) {
    const names = Array.from({ length: Number(literalOf(count)) }, (_, k) => `a${k}`);
    return `(list) => (Array.isArray(list) ? list : (([${names}]) => [${names}])(list))`;
  },
  objectspread: ASSIGN,
  objectspreadprops: ASSIGN,
  spreadvalues: ASSIGN,
  spreadprops: ASSIGN,
  objectwithoutproperties: WITHOUT,
  objrest: WITHOUT,
  defineproperty: DEFINE,
  publicfield: DEFINE,
  classcallcheck: `(self, type) => {
    if (!(self instanceof type)) throw new TypeError('Cannot call a class as a function');
  }`,
  callsuper: '(self, type, args = []) => Object.getPrototypeOf(type).apply(self, args) ?? self',
  // Its flags say that this is a call of a method of the instances.
  superpropget: ({ arguments: [, , , flags] }) =>
    literalOf(flags) === 3 &&
    '(type, key, self) => (args) => Object.getPrototypeOf(type.prototype)[key].apply(self, args)',
  getprototypeof: '(o) => Object.getPrototypeOf(o)',
};

/** Spares most functions a walk of their tree. */
const MAY_BE_LOWERED = /\b_\w+(\.default|\._|\["default"\])?\)?\(|\bfinally\b/;

/** Calls `visit` on each node, those inside it first. What it gives takes the node's place. */
function rewrite<T>(syntax: T, visit: (node: AnyNode) => AnyNode | undefined): T {
  if (typeof syntax !== 'object' || syntax === null) return syntax;
  const parts = syntax as Record<string, unknown>;
  for (const [key, part] of Object.entries(parts)) if (typeof part === 'object') parts[key] = rewrite(part, visit);
  return ((typeof parts.type === 'string' && visit(parts as unknown as AnyNode)) || syntax) as T;
}

/** Messages about made-up syntax point at what it stands for. */
const parseAt = (text: string, { start, end }: Node): Expression =>
  rewrite(parseExpression(text), (node) => Object.assign(node, { start, end }));

/** Of `_name(...)`, or of `(0, _name.default)(...)` and `_name._(...)` where helpers are imported. */
function helperName(node: AnyNode | undefined): string | undefined {
  if (node?.type !== 'CallExpression') return undefined;
  let callee: AnyNode = node.callee.type === 'SequenceExpression' ? node.callee.expressions[1] : node.callee;
  if (callee.type === 'MemberExpression') {
    const key = callee.computed ? literalOf(callee.property) : 'name' in callee.property && callee.property.name;
    if (key === 'default' || key === '_') callee = callee.object;
  }
  if (callee.type !== 'Identifier' || !callee.name.startsWith('_')) return undefined;
  return callee.name.replace(/_|\d+$/g, '').toLowerCase();
}

function replaceHelper(call: CallExpression): void {
  const name = helperName(call) ?? '';
  const helper = Object.hasOwn(HELPERS, name) && HELPERS[name];
  const text = typeof helper === 'function' ? helper(call) : helper;
  if (text) call.callee = parseAt(text, call.callee);
  // SWC calls a method of the parent class by `_get(prototype, key, this).call(this, ...)`.
  const method = methodCalled(call, 'call');
  if (method?.type === 'CallExpression' && helperName(method) === 'get' && method.arguments.length === 3) {
    const [from] = method.arguments;
    if (from.type === 'CallExpression' && from.callee.type === 'ArrowFunctionExpression')
      method.callee = parseAt('(o, key) => o[key]', method.callee);
  }
}

const memberOf = (node: AnyNode | null | undefined, name: string): AnyNode | undefined =>
  node?.type === 'MemberExpression' && !node.computed && 'name' in node.property && node.property.name === name
    ? node.object
    : undefined;

/** The `o` of `o.name(...)`. */
const methodCalled = (node: AnyNode | null | undefined, name: string) =>
  node?.type === 'CallExpression' ? memberOf(node.callee, name) : undefined;

const nameOf = (node: AnyNode | null | undefined) => (node?.type === 'Identifier' ? node.name : undefined);

/** The variables of the test `!(step = iterator.next()).done`, which may also keep `done`. */
function variablesOf({ test }: ForStatement, next: string): { step: string; iterator: string } | undefined {
  const done = test?.type === 'UnaryExpression' && test.operator === '!' ? test.argument : undefined;
  const advance = memberOf(done?.type === 'AssignmentExpression' ? done.right : done, 'done');
  if (advance?.type !== 'AssignmentExpression') return undefined;
  const [step, iterator] = [nameOf(advance.left), nameOf(methodCalled(advance.right, next))];
  return step && iterator ? { step, iterator } : undefined;
}

/** Babel: `var it = helper(list), step; try { for (it.s(); !(step = it.n()).done; ) ... } catch ... finally ...` */
function babelList(loop: ForStatement, before: AnyNode | undefined): [Expression, string] | undefined {
  const { step, iterator } = variablesOf(loop, 'n') ?? {};
  if (!step || nameOf(methodCalled(loop.init, 's')) !== iterator || before?.type !== 'VariableDeclaration')
    return undefined;
  const declarator = before.declarations.find(({ id }) => nameOf(id) === iterator);
  if (declarator?.init?.type !== 'CallExpression') return undefined;
  declarator.init = declarator.init.arguments[0] as Expression;
  return [{ ...declarator.id } as Expression, step];
}

/** SWC: `try { for (var it = list[Symbol.iterator](), step; !(done = (step = it.next()).done); done = true) ...` */
function swcList(loop: ForStatement): [Expression, string] | undefined {
  const { step, iterator } = variablesOf(loop, 'next') ?? {};
  const declarations = loop.init?.type === 'VariableDeclaration' ? loop.init.declarations : [];
  const start = declarations.find(({ id }) => nameOf(id) === iterator)?.init;
  const member = start?.type === 'CallExpression' ? start.callee : undefined;
  if (!step || member?.type !== 'MemberExpression' || loop.update?.type !== 'AssignmentExpression') return undefined;
  return nameOf(memberOf(member.property, 'iterator')) === 'Symbol' ? [member.object as Expression, step] : undefined;
}

/** The `catch` and the `finally` only close the iterator, which an array's does not need. */
function restoreForOf({ block, handler, finalizer }: TryStatement, before: AnyNode | undefined): AnyNode | undefined {
  let [loop] = block.body;
  while (loop?.type === 'LabeledStatement') loop = loop.body;
  if (block.body.length !== 1 || loop.type !== 'ForStatement' || !handler || !finalizer) return undefined;
  const [right, step] = babelList(loop, before) ?? swcList(loop) ?? [];
  if (!right) return undefined;
  const { start, end } = right;
  const variable = () => ({ type: 'Identifier', name: step as string, start, end }) as const;
  const declarator = { type: 'VariableDeclarator', id: variable(), init: null, start, end } as const;
  const restored: ForOfStatement = {
    type: 'ForOfStatement',
    left: { type: 'VariableDeclaration', kind: 'const', declarations: [declarator], start, end },
    right,
    body: rewrite(loop.body, (node) => (nameOf(memberOf(node, 'value')) === step ? variable() : undefined)),
    await: false,
    start: loop.start,
    end: loop.end,
  };
  return rewrite(block, (node) => (node === loop ? restored : undefined));
}

/** Changes the tree of a function in place. `text` is what it was parsed from. */
export function raise<Tree extends Node>(tree: Tree, text: string): Tree {
  if (!MAY_BE_LOWERED.test(text)) return tree;
  return rewrite(tree, (node) => {
    if (node.type === 'CallExpression') replaceHelper(node);
    const list: AnyNode[] =
      node.type === 'BlockStatement' ? node.body : node.type === 'SwitchCase' ? node.consequent : [];
    for (const [k, statement] of list.entries())
      if (statement.type === 'TryStatement') list[k] = restoreForOf(statement, list[k - 1]) ?? statement;
    return undefined;
  });
}
