/** Questions about the syntax tree alone. */
import type { AnyNode, CallExpression, Function as FunctionNode, Identifier, Pattern, Statement } from 'acorn';

/** `a.b.c` for a chain of plain member accesses that starts at a name or at `this`. */
export function pathOf(node: AnyNode): string[] | undefined {
  if (node.type === 'Identifier') return [node.name];
  if (node.type === 'ThisExpression') return ['this'];
  // webpack reaches the default export of a CommonJS module through a call.
  if (node.type === 'CallExpression' && node.callee.type === 'Identifier' && node.arguments.length === 0)
    return [`${node.callee.name}()`];
  if (node.type !== 'MemberExpression') return undefined;
  const { property, computed } = node;
  const head = pathOf(node.object);
  if (!head) return undefined;
  if (property.type === 'PrivateIdentifier') return [...head, `#${property.name}`];
  if (!computed && property.type === 'Identifier') return [...head, property.name];
  return property.type === 'Literal' && typeof property.value === 'string' ? [...head, property.value] : undefined;
}

/** What a function returns, past any coverage counters. */
export function resultOf(node: AnyNode | null | undefined): AnyNode | undefined {
  switch (node?.type) {
    case 'BlockStatement':
      return resultOf(node.body.find((part) => part.type !== 'ExpressionStatement' || !isPreamble(part.expression)));
    case 'ReturnStatement':
      return resultOf(node.argument);
    case 'SequenceExpression':
      return resultOf(node.expressions.at(-1));
    default:
      return node ?? undefined;
  }
}

const isPreamble = (node: AnyNode) => isCoverageCounter(node) || node.type === 'Literal';
const isFunction = (node: AnyNode | null | undefined) =>
  node?.type === 'ArrowFunctionExpression' || node?.type === 'FunctionExpression';

/** The plugin's `register(fn, () => [[() => a], [() => b]])`, under whatever name. It gives its first argument. */
export function isScopeRegistration({ arguments: [, thunk, ...more] }: CallExpression): boolean {
  if (!isFunction(thunk) || thunk.params.length > 0 || more.length > 1) return false;
  const list = resultOf(thunk.body);
  const isEntry = (entry: AnyNode | null) => entry?.type === 'ArrayExpression' && isFunction(entry.elements[0]);
  return list?.type === 'ArrayExpression' && list.elements.length > 0 && list.elements.every(isEntry);
}

/** Istanbul's `cov_abc().s[3]++`. */
export function isCoverageCounter(node: AnyNode): boolean {
  if (node.type !== 'UpdateExpression' || node.argument.type !== 'MemberExpression') return false;
  let root: AnyNode = node.argument;
  while (root.type === 'MemberExpression') root = root.object;
  return root.type === 'CallExpression' && root.callee.type === 'Identifier' && root.callee.name.startsWith('cov_');
}

export function namesIn(pattern: Pattern | null): Identifier[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern];
    case 'AssignmentPattern':
      return namesIn(pattern.left);
    case 'RestElement':
      return namesIn(pattern.argument);
    case 'ArrayPattern':
      return pattern.elements.flatMap(namesIn);
    case 'ObjectPattern':
      return pattern.properties.flatMap((property) =>
        namesIn(property.type === 'Property' ? property.value : property),
      );
    default:
      return [];
  }
}

/** The names that `var` declares anywhere in a function's body. */
export function varsIn(node: AnyNode | null | undefined): Identifier[] {
  switch (node?.type) {
    case 'VariableDeclaration':
      return node.kind === 'var' ? node.declarations.flatMap((declarator) => namesIn(declarator.id)) : [];
    case 'BlockStatement':
      return node.body.flatMap(varsIn);
    case 'IfStatement':
      return [node.consequent, node.alternate].flatMap(varsIn);
    case 'ForStatement':
      return [node.init, node.body].flatMap(varsIn);
    case 'TryStatement':
      return [node.block, node.handler?.body, node.finalizer].flatMap(varsIn);
    case 'ForInStatement':
    case 'ForOfStatement':
      return [node.left, node.body].flatMap(varsIn);
    case 'WhileStatement':
    case 'DoWhileStatement':
    case 'LabeledStatement':
      return varsIn(node.body);
    case 'SwitchStatement':
      return node.cases.flatMap((clause) => clause.consequent.flatMap(varsIn));
    default:
      return [];
  }
}

/** The names that this syntax assigns to, but for any that it also declares, and those in its functions. */
export function assignedIn(syntax: unknown): string[] {
  const assigned = new Set<string>();
  const declared = new Set<string>();
  const visit = (part: unknown): void => {
    if (typeof part !== 'object' || part === null) return;
    const node = part as AnyNode;
    if (node.type?.includes('Function')) return;
    const target =
      node.type === 'AssignmentExpression' ? node.left : node.type === 'UpdateExpression' ? node.argument : undefined;
    if (target?.type === 'Identifier') assigned.add(target.name);
    if (node.type === 'VariableDeclarator') for (const { name } of namesIn(node.id)) declared.add(name);
    Object.values(part).forEach(visit);
  };
  visit(syntax);
  return [...assigned].filter((name) => !declared.has(name));
}

/** The names that statements declare for their block. */
const declaredBy = (statements: readonly (AnyNode | null | undefined)[]): Identifier[] =>
  statements.flatMap((node) => {
    if (node?.type === 'ExportNamedDeclaration' || node?.type === 'ExportDefaultDeclaration')
      return declaredBy([node.declaration]);
    if (node?.type === 'ImportDeclaration') return node.specifiers.map(({ local }) => local);
    if (node?.type === 'VariableDeclaration') return node.declarations.flatMap(({ id }) => namesIn(id));
    return (node?.type === 'FunctionDeclaration' || node?.type === 'ClassDeclaration') && node.id ? node.id : [];
  });

/** The names that a node declares for what it contains. */
function scopeOf(node: AnyNode): Identifier[] {
  switch (node.type) {
    case 'FunctionDeclaration':
    case 'FunctionExpression':
    case 'ArrowFunctionExpression':
      return [
        ...node.params.flatMap(namesIn),
        ...varsIn(node.body),
        ...(node.type === 'FunctionExpression' && node.id ? [node.id] : []),
      ];
    case 'Program':
    case 'StaticBlock':
      return [...declaredBy(node.body), ...node.body.flatMap(varsIn)];
    case 'BlockStatement':
      return declaredBy(node.body.filter((part) => part.type !== 'VariableDeclaration' || part.kind !== 'var'));
    case 'SwitchStatement':
      return declaredBy(node.cases.flatMap((clause) => clause.consequent).filter((part) => varsIn(part).length === 0));
    case 'ForStatement':
    case 'ForInStatement':
    case 'ForOfStatement': {
      const head = node.type === 'ForStatement' ? node.init : node.left;
      return varsIn(head).length > 0 ? [] : declaredBy([head]);
    }
    case 'CatchClause':
      return namesIn(node.param ?? null);
    case 'ClassExpression':
      return node.id ? [node.id] : [];
    default:
      return [];
  }
}

/** A node that declares names, inside others. */
export interface Declarer {
  readonly node: AnyNode;
  readonly names: ReadonlySet<string>;
  readonly outer: Declarer | undefined;
}

/** Visits each node that is not a mere label or key, with the innermost scope around it. */
export function walkScopes(root: AnyNode, visit: (node: AnyNode, scope: Declarer | undefined) => void): void {
  const walk = (part: unknown, outer: Declarer | undefined): void => {
    if (Array.isArray(part)) for (const one of part) walk(one, outer);
    const node = part as AnyNode | null;
    if (typeof node?.type !== 'string') return;
    visit(node, outer);
    const names = scopeOf(node);
    const scope =
      names.length > 0 || node.type.includes('Function')
        ? { node, names: new Set(names.map(({ name }) => name)), outer }
        : outer;
    const isComputed = 'computed' in node && node.computed;
    for (const key in node) {
      const child = Reflect.get(node, key);
      if (typeof child === 'object' && (isComputed || !/^(key|property|label|meta)$/.test(key))) walk(child, scope);
    }
  };
  walk(root, undefined);
}

export function declarerOf(scope: Declarer | undefined, name: string): Declarer | undefined {
  return !scope || scope.names.has(name) ? scope : declarerOf(scope.outer, name);
}

/** The names that this syntax uses but does not declare, and `this`. */
export function freeNames(root: AnyNode): Set<string> {
  const names = new Set<string>();
  walkScopes(root, (node, scope) => {
    if (node.type === 'ThisExpression') names.add('this');
    else if (node.type === 'Identifier' && !declarerOf(scope, node.name)) names.add(node.name);
  });
  return names;
}

/** True only if control cannot run off the end of these statements. */
export function endsInJump(statements: readonly Statement[]): boolean {
  const last = statements.at(-1);
  if (last?.type === 'BlockStatement') return endsInJump(last.body);
  return /^(Break|Continue|Return|Throw)Statement$/.test(last?.type ?? '');
}

const CONSTRUCTS: Partial<Record<AnyNode['type'], [string, string]>> = {
  TaggedTemplateExpression: ['a tagged template', 'Do this part outside, and pass its result in.'],
  WithStatement: ['`with`', 'Name the object.'],
};

/** The message and the hint for syntax that kernels don't have. */
export function unsupported(node: AnyNode): [string, string] {
  const [name, hint] = CONSTRUCTS[node.type] ?? ['this syntax', 'Do this part outside, and pass its result in.'];
  return [`${name} cannot be used in a kernel`, hint];
}

/** The calls whose value, if they are made, is that of the expression. */
function lastCalls(node: AnyNode | null | undefined): CallExpression[] {
  switch (node?.type) {
    case 'CallExpression':
      return [node];
    case 'ConditionalExpression':
      return [node.consequent, node.alternate].flatMap(lastCalls);
    case 'LogicalExpression':
      return lastCalls(node.right);
    case 'SequenceExpression':
      return lastCalls(node.expressions.at(-1));
    default:
      return [];
  }
}

/** The expressions after which control runs off the end of a statement. */
function lastExpressions(node: AnyNode | null | undefined): AnyNode[] {
  if (node?.type === 'BlockStatement') return lastExpressions(node.body.at(-1));
  if (node?.type === 'IfStatement') return [node.consequent, node.alternate].flatMap(lastExpressions);
  return node?.type === 'ExpressionStatement' ? [node.expression] : [];
}

/** The calls after which a function, were it calling itself, would have nothing left to do. */
export function tailCallsOf({ body }: FunctionNode): CallExpression[] {
  if (body.type !== 'BlockStatement') return lastCalls(body);
  const results: AnyNode[] = [];
  const closed: AnyNode[] = [];
  const isClosed = ({ start, end }: AnyNode, type: RegExp) =>
    closed.some((node) => type.test(node.type) && node.start <= start && end <= node.end);
  walkScopes(body, (node) => {
    if (/Function|Try/.test(node.type)) closed.push(node);
    else if (node.type === 'ReturnStatement' && node.argument && !isClosed(node, /Function/))
      results.push(node.argument);
  });
  return (results.length > 0 ? results.filter((node) => !isClosed(node, /Try/)) : lastExpressions(body)).flatMap(
    lastCalls,
  );
}
