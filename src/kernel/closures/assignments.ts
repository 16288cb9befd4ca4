/** Which of a file's variables can change while a closure holds them, and where its imports come from. */
import type { AnyNode, Identifier, Literal, Pattern, Program } from 'acorn';
import { type Declarer, declarerOf, namesIn, walkScopes } from '../../compiler/front/syntax.js';

export interface Import {
  readonly from: string;
  /** The name there, or `*`. */
  readonly name: string;
}

/** Variables go by name alone, as the running text may be another than the file's, with other positions. */
export interface Facts {
  readonly declared: ReadonlySet<string>;
  readonly changing: ReadonlySet<string>;
  readonly imports: ReadonlyMap<string, Import>;
  /** A variable's name, another module's export, or undefined for a value with no name. */
  readonly exports: ReadonlyMap<string, string | Import | undefined>;
  /** The modules whose exports are all passed on. */
  readonly passed: readonly string[];
}

const spelt = (node: Identifier | Literal) => (node.type === 'Identifier' ? node.name : String(node.value));
const isLoop = (node: AnyNode) => /^(For|While|DoWhile)/.test(node.type);

function functionOf(scope: Declarer | undefined): AnyNode | undefined {
  return !scope || scope.node.type.includes('Function') ? scope?.node : functionOf(scope.outer);
}

function targetsOf(node: AnyNode): Identifier[] {
  if (node.type === 'UpdateExpression') return namesIn(node.argument as Pattern);
  if (node.type === 'AssignmentExpression') return namesIn(node.left);
  if (node.type !== 'ForInStatement' && node.type !== 'ForOfStatement') return [];
  if (node.left.type !== 'VariableDeclaration') return namesIn(node.left);
  return node.left.kind === 'var' ? namesIn(node.left.declarations[0].id) : [];
}

function linksOf({ body }: Program): Pick<Facts, 'imports' | 'exports' | 'passed'> {
  const links = {
    imports: new Map<string, Import>(),
    exports: new Map<string, string | Import | undefined>(),
    passed: [] as string[],
  };
  for (const node of body) {
    const from = 'source' in node && node.source ? String(node.source.value) : undefined;
    if (node.type === 'ImportDeclaration' && from) {
      for (const one of node.specifiers) {
        const name =
          one.type === 'ImportSpecifier'
            ? spelt(one.imported)
            : one.type === 'ImportDefaultSpecifier'
              ? 'default'
              : '*';
        links.imports.set(one.local.name, { from, name });
      }
    } else if (node.type === 'ExportAllDeclaration' && from) {
      if (node.exported) links.exports.set(spelt(node.exported), undefined);
      else links.passed.push(from);
    } else if (node.type === 'ExportDefaultDeclaration') {
      const { declaration } = node;
      links.exports.set('default', 'id' in declaration ? declaration.id?.name : undefined);
    } else if (node.type === 'ExportNamedDeclaration') {
      const { declaration } = node;
      const ids =
        declaration?.type === 'VariableDeclaration'
          ? declaration.declarations.flatMap(({ id }) => namesIn(id))
          : declaration
            ? [declaration.id]
            : [];
      for (const { name } of ids) links.exports.set(name, name);
      for (const { local, exported } of node.specifiers)
        links.exports.set(spelt(exported), from ? { from, name: spelt(local) } : spelt(local));
    }
  }
  return links;
}

export function factsOf(program: Program): Facts {
  type State = { name: string; values: number; isCaptured: boolean };
  const states = new Map<Declarer | undefined, Map<string, State>>();
  const stateOf = (scope: Declarer | undefined, name: string) => {
    const owner = declarerOf(scope, name);
    const own = states.get(owner) ?? (states.set(owner, new Map()).get(owner) as Map<string, State>);
    // What a module declares, other modules may import.
    const state = own.get(name) ?? { name, values: 0, isCaptured: !owner || owner.node.type === 'Program' };
    own.set(name, state);
    state.isCaptured ||= functionOf(owner) !== functionOf(scope);
    return state;
  };
  const loops: AnyNode[] = [];
  let usesEval = false;
  walkScopes(program, (node, scope) => {
    if (isLoop(node)) loops.push(node);
    if (node.type === 'Identifier') stateOf(scope, node.name);
    for (const { name } of targetsOf(node)) stateOf(scope, name).values += 2;
    if (node.type === 'FunctionDeclaration' && node.id) stateOf(scope, node.id.name).values++;
    usesEval ||=
      node.type === 'WithStatement' ||
      (node.type === 'CallExpression' && node.callee.type === 'Identifier' && node.callee.name === 'eval');
    if (node.type !== 'VariableDeclaration' || node.kind !== 'var') return;
    // A `var` is given its value again if it is declared twice, or in a loop, or is a parameter too.
    const owner = functionOf(scope);
    while (loops.length > 0 && (loops.at(-1) as AnyNode).end <= node.start) loops.pop();
    const inLoop = loops.some((loop) => loop.end > node.start && loop.start >= (owner?.start ?? 0));
    const params = owner && 'params' in owner ? owner.params.flatMap(namesIn).map(({ name }) => name) : [];
    for (const { id, init } of node.declarations)
      for (const { name } of init ? namesIn(id) : [])
        stateOf(scope, name).values += inLoop || params.includes(name) ? 2 : 1;
  });
  const all = [...states].flatMap(([owner, own]) => (owner ? [...own.values()] : []));
  const namesOf = (list: State[]) => new Set(list.map(({ name }) => name));
  const changing = all.filter(({ values, isCaptured }) => usesEval || (values > 1 && isCaptured));
  return { declared: namesOf(all), changing: namesOf(changing), ...linksOf(program) };
}
