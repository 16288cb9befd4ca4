/**
 * Closures on Node. The inspector gives a snapshot of a function's scopes, which takes most of a millisecond. So a
 * variable is read again at each call only until its file shows that nothing assigns to it.
 */

import { standardValue } from '../../compiler/front/builtins.js';
import {
  type BoundFunction,
  type Field,
  type Reader,
  type Reading,
  type Scopes,
  UNBOUND,
} from '../../compiler/front/scopes.js';
import { entryOf } from '../../compiler/memo.js';
import { Constants } from './constants.js';
import { Inspector, type Location, type Snapshot } from './inspector.js';

export const ADVICE =
  'This host cannot show what a function closes over. Node can, and so can a build with lanewise/plugin.';

interface Variable {
  /** Which scope has it, counting outwards, or -1 for a global. */
  readonly depth: number;
  /** Set once it is known never to change, or can be read directly. */
  get?: () => unknown;
  set?: ((value: unknown) => void) | undefined;
  /** Whether the file has been asked about it. */
  isJudged?: boolean;
  readonly sharedWith: WeakMap<object, boolean>;
}

interface Closure {
  /** The names in each scope but the global one. */
  readonly names: readonly ReadonlySet<string>[];
  readonly global: object;
  readonly location: Location | undefined;
  readonly variables: Map<string, Variable>;
  readonly fields: Map<string, Field>;
}

const IDENTIFIER = /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u;

class InspectedScopes implements Omit<Scopes, 'knows' | 'advice'> {
  private readonly closures = new WeakMap<object, Closure>();
  private readonly bound = new WeakMap<object, BoundFunction | undefined>();
  private readonly constants: Constants;

  constructor(private readonly inspector: Inspector) {
    this.constants = new Constants(inspector);
  }

  private snapshot(fn: unknown, reading: Reading): Snapshot[] {
    reading.snapshots ??= new Map();
    return entryOf(reading.snapshots, fn, () => {
      const { chain, location } = this.inspector.scopes(fn);
      if (!this.closures.has(fn as object)) {
        const names = chain.slice(0, -1).map(({ object }) => new Set(Object.getOwnPropertyNames(object)));
        const global = chain.at(-1)?.object ?? globalThis;
        this.closures.set(fn as object, { names, global, location, variables: new Map(), fields: new Map() });
      }
      return chain;
    }) as Snapshot[];
  }

  private closure(fn: unknown): Closure {
    if (!this.closures.has(fn as object)) this.snapshot(fn, {});
    return this.closures.get(fn as object) as Closure;
  }

  private variable(fn: unknown, name: string): Variable {
    const { variables, names, global } = this.closure(fn);
    let variable = variables.get(name);
    if (!variable) {
      variable = { depth: names.findIndex((scope) => scope.has(name)), sharedWith: new WeakMap() };
      // Another realm's standard objects are taken for this one's.
      const standard = standardValue(name);
      if (variable.depth < 0)
        variable.get = () => standard?.value ?? (name in global ? Reflect.get(global, name) : UNBOUND);
      variables.set(name, variable);
    }
    return variable;
  }

  captures(fn: unknown, name: string): boolean {
    return this.variable(fn, name).depth >= 0;
  }

  reader(fn: unknown, name: string): Reader {
    const variable = this.variable(fn, name);
    return (reading) => (variable.get ? variable.get() : this.reread(fn, name, variable, reading));
  }

  private reread(fn: unknown, name: string, variable: Variable, reading: Reading): unknown {
    const start = performance.now();
    const value = this.snapshot(fn, reading)[variable.depth].object[name];
    this.constants.credit(performance.now() - start);
    this.judge(fn, name, variable, value, false);
    return value;
  }

  /** A variable that is still undefined may have yet to be given its one value. */
  private judge(fn: unknown, name: string, variable: Variable, value: unknown, atOnce: boolean): void {
    if (variable.isJudged || value === undefined) return;
    const isConstant = this.constants.isConstant(fn, this.closure(fn).location, name, value, atOnce);
    variable.isJudged = isConstant !== undefined;
    if (isConstant) variable.get = () => value;
  }

  isReread(fn: unknown, name: string): boolean {
    const variable = this.variable(fn, name);
    if (!variable.get) this.judge(fn, name, variable, this.reread(fn, name, variable, {}), true);
    return !variable.get;
  }

  /**
   * Scopes have no identity here. Two of one script, at one depth, that hold the same values may still come from two calls
   * of one factory. They don't if they are the module's own, or if `other` can reach `fn` itself from within that scope.
   */
  shares(fn: unknown, other: unknown, name: string, areBeside: boolean): boolean {
    const mine = this.variable(fn, name);
    if (mine.depth < 0 || typeof other !== 'function') return false;
    let answer = mine.sharedWith.get(other);
    if (answer === undefined) {
      const theirs = this.variable(other, name);
      const [a, b] = [fn, other].map((one) => this.closure(one));
      answer =
        theirs.depth >= 0 &&
        a.location?.scriptId === b.location?.scriptId &&
        a.names.length - mine.depth === b.names.length - theirs.depth;
      if (answer) {
        const chain = this.snapshot(other, {});
        const [one, another] = [this.snapshot(fn, {})[mine.depth], chain[theirs.depth]];
        const holdsFn = chain.slice(0, theirs.depth + 1).some(({ object }) => Object.values(object).includes(fn));
        const isOnly = areBeside || holdsFn || /^(Module|Script)/.test(one.description);
        const isAlike = (key: string) => key in another.object && Object.is(one.object[key], another.object[key]);
        answer = isOnly && one.description === another.description && Object.keys(one.object).every(isAlike);
      }
      mine.sharedWith.set(other, answer);
    }
    return answer;
  }

  setter(fn: unknown, name: string): Variable['set'] {
    const variable = this.variable(fn, name);
    if (variable.depth < 0 || variable.set || !IDENTIFIER.test(name)) return variable.set;
    const [get, set] = (this.inspector.evaluateInside(fn, `[() => ${name}, (${name}$) => { ${name} = ${name}$; }]`) ??
      []) as Required<Variable>['get' | 'set'][];
    try {
      // This fails for a constant, and finds another variable if the function has one of this name itself.
      if (!set || !Object.is(get(undefined), this.snapshot(fn, {})[variable.depth].object[name])) return undefined;
      set(get(undefined));
    } catch {
      return undefined;
    }
    return Object.assign(variable, { get, set }).set;
  }

  privateField(fn: unknown, name: string, writes: boolean): Field {
    const { fields } = this.closure(fn);
    const field = entryOf(fields, name, () => ({
      get: (object) => this.inspector.privateMember(object, name),
      set: undefined,
    }));
    if (!writes || field.set || !IDENTIFIER.test(name.slice(1))) return field;
    const direct = this.inspector.evaluateInside(fn, `({ get: (o) => o.${name}, set: (o, v) => { o.${name} = v; } })`);
    return Object.assign(field, direct);
  }

  unbind(fn: unknown): BoundFunction | undefined {
    if (!this.bound.has(fn as object)) {
      const [target, self, args] = this.inspector.internals(fn, '[[TargetFunction]]', '[[BoundThis]]', '[[BoundArgs]]');
      this.bound.set(fn as object, target ? { target, self, args: Array.from(args as ArrayLike<unknown>) } : undefined);
    }
    return this.bound.get(fn as object);
  }
}

let opened: { scopes: InspectedScopes | undefined } | undefined;

function open(): InspectedScopes | undefined {
  if (process.env.LANEWISE_INSPECTOR === 'off' || process.versions.bun || process.versions.deno) return undefined;
  try {
    const inspector = new Inspector();
    return inspector.scopes(open).chain.length > 0 ? new InspectedScopes(inspector) : undefined;
  } catch {
    // Node may be built without an inspector, or run with no permission to use it.
    return undefined;
  }
}

export function inspected(): Omit<Scopes, 'knows' | 'advice'> | undefined {
  opened ??= { scopes: open() };
  return opened.scopes;
}
