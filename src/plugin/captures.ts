/** Reads a module, and says what each of its functions closes over. */
import { type AnyNode, type Options, type Program, parse } from 'acorn';
import { analyze, type Reference, type ScopeManager } from 'eslint-scope';

/** Each captured name or path, as it is written, and whether it is assigned. */
export type Captures = Map<string, boolean>;

/** These look like globals, but a bundler makes them variables of a CommonJS module. */
const MODULE_VARIABLES = ['exports', 'module'];

const isNode = (value: unknown): value is AnyNode => typeof (value as AnyNode | null)?.type === 'string';

function isAssignable({ resolved }: Reference): boolean {
  if (!resolved || resolved.scope.type === 'function-expression-name' || resolved.scope.type === 'class') return false;
  return resolved.defs.some(
    (def) => def.type !== 'ImportBinding' && (def.type !== 'Variable' || /^(let|var)$/.test(def.parent.kind)),
  );
}

export class ParsedModule {
  readonly program: Program;
  /** Every node but the program, outer before inner. */
  readonly parents = new Map<AnyNode, AnyNode>();
  /** The ends of the statements that have no semicolon. */
  readonly openEnds = new Set<number>();
  private readonly scopes: ScopeManager;
  private readonly arrowsWithThis = new Set<AnyNode>();

  /** Throws acorn's SyntaxError if the code is not JavaScript. */
  constructor(code: string) {
    const options: Options = {
      ecmaVersion: 'latest',
      ranges: true,
      onInsertedSemicolon: (end) => this.openEnds.add(end),
    };
    try {
      this.program = parse(code, { ...options, sourceType: 'module' });
    } catch (error) {
      if (/^\s*(import|export)\s/m.test(code)) throw error;
      this.program = parse(code, { ...options, allowReturnOutsideFunction: true });
    }
    const { sourceType } = this.program;
    const nodejsScope = sourceType === 'script';
    this.scopes = analyze(this.program, { ecmaVersion: 2022, sourceType, nodejsScope, ignoreEval: true });
    this.adoptChildren(this.program);
    for (const [node, parent] of this.parents) {
      this.adoptChildren(node);
      if (node.type === 'ThisExpression') this.noteThis(parent);
    }
  }

  private adoptChildren(parent: AnyNode): void {
    for (const child of Object.values(parent).flat()) if (isNode(child)) this.parents.set(child, parent);
  }

  private noteThis(from: AnyNode): void {
    const arrows = [];
    for (let node: AnyNode | undefined = from; node; node = this.parents.get(node)) {
      if (node.type === 'ArrowFunctionExpression') arrows.push(node);
      if (!/^(Function|PropertyDefinition|StaticBlock)/.test(node.type)) continue;
      for (const arrow of arrows) this.arrowsWithThis.add(arrow);
      return;
    }
  }

  /**
   * A bundler may turn `vec3.add` into one variable, if `vec3` is imported. So each prefix of such a path is captured.
   * A whole namespace is left out where it can be, since that would keep all of its module in the bundle.
   */
  private pathsOf({ identifier, resolved }: Reference): string[] {
    const [definition] = resolved?.defs ?? [];
    const paths = [identifier.name];
    if (resolved && definition?.type !== 'ImportBinding') return paths;
    if (!resolved && !MODULE_VARIABLES.includes(identifier.name)) return [];
    for (let node = identifier as AnyNode; ; ) {
      const parent = this.parents.get(node);
      if (parent?.type !== 'MemberExpression' || parent.object !== node) break;
      const { property, computed } = parent;
      if (!computed && property.type === 'Identifier') paths.push(`${paths.at(-1)}.${property.name}`);
      else if (property.type === 'Literal') paths.push(`${paths.at(-1)}[${property.raw}]`);
      else break;
      node = parent;
    }
    return definition?.node.type === 'ImportNamespaceSpecifier' && paths.length > 1 ? paths.slice(1) : paths;
  }

  private capturesIn(references: readonly Reference[]): Captures {
    const captures: Captures = new Map();
    for (const reference of references) {
      const isAssigned = reference.isWrite() && isAssignable(reference);
      for (const path of this.pathsOf(reference)) captures.set(path, isAssigned || captures.get(path) === true);
    }
    return captures;
  }

  /** What these functions capture between them. A function expression's own name is not seen from beside it. */
  capturesOf(...functions: readonly AnyNode[]): Captures {
    const references = functions.flatMap((node) =>
      (this.scopes.acquire(node, true)?.through ?? []).filter(({ resolved }) => resolved?.scope.block !== node),
    );
    const captures = this.capturesIn(references);
    if (functions.some((node) => this.arrowsWithThis.has(node))) captures.set('this', false);
    return captures;
  }

  /** What the members of a class capture, which may include the name that the class has inside itself. */
  capturesOfClass(node: AnyNode): Captures {
    const members = this.scopes.acquire(node)?.childScopes ?? [];
    const captures = this.capturesIn(members.flatMap(({ through }) => through));
    captures.delete('arguments');
    return captures;
  }
}
