import type { Label, Loop, Phi, Program, Region, Statement, Terminator, Value } from './nodes.js';

export type Visitor = (node: Statement | Terminator) => void;

export function armsOf(end: Terminator): readonly Region[] {
  if (end.kind === 'branch') return [end.yes, end.no];
  return end.kind === 'switch' ? end.arms.map((arm) => arm.body) : [];
}

/** Visits nodes in program order, each before those that it contains. */
export function walkStatements(statements: readonly Statement[], visit: Visitor): void {
  for (const statement of statements) {
    visit(statement);
    if (statement.kind === 'block') walkRegion(statement.body, visit);
  }
}

export function walkRegion({ statements, end }: Region, visit: Visitor): void {
  walkStatements(statements, visit);
  visit(end);
  if (end.kind === 'loop') walkStatements(end.body, visit);
  else if (end.kind !== 'jump') for (const arm of armsOf(end)) walkRegion(arm, visit);
}

export function walk(program: Program, visit: Visitor): void {
  walkStatements(program.setup, visit);
  walkStatements([program.body], visit);
}

/** Where a phi belongs, and the values that flow into it. */
export interface Origin {
  readonly owner: Label | Loop;
  readonly sources: readonly Value[];
}

/** Programs never change, so what is found out about one can be kept. */
export function remembered<T>(find: (program: Program) => T): (program: Program) => T {
  const known = new WeakMap<Program, T>();
  return (program) => known.get(program) ?? (known.set(program, find(program)).get(program) as T);
}

export const originsOf = remembered((program): ReadonlyMap<Phi, Origin> => {
  const origins = new Map<Phi, Origin>();
  walk(program, (node) => {
    if (node.kind === 'block') {
      node.label.phis.forEach((phi, k) => {
        origins.set(phi, { owner: node.label, sources: node.label.jumps.map((jump) => jump.args[k]) });
      });
    } else if (node.kind === 'loop') {
      node.phis.forEach((phi, k) => {
        origins.set(phi, { owner: node, sources: [node.initial[k], node.next[k]] });
      });
    }
  });
  return origins;
});

export function sourcesOf(value: Value, origins: ReadonlyMap<Phi, Origin>): readonly Value[] {
  if (value.kind === 'phi') return origins.get(value)?.sources ?? [];
  if (value.kind === 'constant' || value.kind === 'input') return [];
  return value.kind === 'access' && value.shown ? [...value.args, value.shown] : value.args;
}

/** The roots, and every value that they are computed from through values that `passes` accepts. */
export function sliceOf(
  roots: readonly Value[],
  origins: ReadonlyMap<Phi, Origin>,
  passes: (value: Value) => boolean = () => true,
): Set<Value> {
  const slice = new Set(roots);
  for (const value of slice) {
    if (passes(value)) for (const source of sourcesOf(value, origins)) slice.add(source);
  }
  return slice;
}

/** The values that an effect or a decision depends on. A checked load is an effect, because it can fail. */
export const liveValues = remembered((program): ReadonlySet<Value> => {
  const roots: Value[] = program.limit ? [program.limit] : [];
  walk(program, (node) => {
    if (node.kind === 'access' && (node.checked || node.action !== 'load')) roots.push(node);
    else if (node.kind === 'branch') roots.push(node.test);
    else if (node.kind === 'switch') roots.push(node.selector);
  });
  return sliceOf(roots, originsOf(program));
});

/** The live values that `starts` accepts, and those computed from them through values that `passes` accepts. */
export function reachedFrom(
  program: Program,
  starts: (value: Value) => boolean,
  passes: (value: Value) => boolean = () => true,
): Set<Value> {
  const users = usersOf(program);
  const reached = new Set([...liveValues(program)].filter(starts));
  for (const value of reached) for (const user of users.get(value) ?? []) if (passes(user)) reached.add(user);
  return reached;
}

/** The live values that are computed straight from each value. */
export const usersOf = remembered((program): ReadonlyMap<Value, readonly Value[]> => {
  const users = new Map<Value, Value[]>();
  const origins = originsOf(program);
  for (const user of liveValues(program)) {
    for (const source of sourcesOf(user, origins)) {
      if (!users.get(source)?.push(user)) users.set(source, [user]);
    }
  }
  return users;
});
