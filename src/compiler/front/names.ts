/**
 * Names that a function does not declare. Each is looked up in that function's own closure, where the host can tell
 * what that holds. Elsewhere it is looked up in `uses`, by its text.
 */

import type { AnyNode, Node } from 'acorn';
import { Diagnostic } from '../../diagnostic.js';
import { entryOf } from '../memo.js';
import { type AbstractValue, lookUp, scalar } from './abstract-values.js';
import type { Call } from './bindings.js';
import { standardValue } from './builtins.js';
import { type Context, fail, once, spotAt } from './context.js';
import { present } from './conversions.js';
import { Cells, columnOf } from './gathered.js';
import type { Path } from './paths.js';
import { type Reader, type Reading, type Scopes, UNBOUND } from './scopes.js';
import { parseFunction, textOfFunction } from './source.js';
import { freeNames, pathOf } from './syntax.js';
import { findUse } from './uses.js';

/** The host's view of the function being lowered, if it has one. */
function closureOf({ outer, definition: { scopes } }: Context): { outer: Path; scopes: Scopes } | undefined {
  return outer && scopes?.knows(outer.value) ? { outer, scopes } : undefined;
}

function listed(context: Context, node: Node, name: string): AbstractValue | undefined {
  const { definition, source, binder, outer } = context;
  const position = findUse(definition.usedNames, name, source.helper !== undefined);
  if (position < 0) return undefined;
  // Two functions of one text were made by one factory, and each may have a variable of this name to itself.
  const first = once(context, `${name} in ${source.text}`, () => outer);
  if (first !== outer && outer && first && !closureOf(context)) {
    const text = `\`${first.name}\` and \`${outer.name}\` may each have their own \`${name}\`, and \`uses\` can list only one`;
    fail(context, node, text, `Pass it to them as an argument. ${definition.scopes?.advice ?? ''}`.trim());
  }
  return binder.at(binder.roots.uses.field(position, name.split('.').at(-1)));
}

/** Whether two functions see one variable, found by setting it through one of them for a moment. */
function isOneVariable(scopes: Scopes, name: string) {
  let last: { fn: unknown; writer: unknown; answer: boolean } | undefined;
  const find = (fn: unknown, writer: unknown) => {
    const set = scopes.knows(fn) && scopes.knows(writer) && scopes.setter(writer, name);
    if (!set) return false;
    const [before, marker] = [scopes.reader(writer, name)({}), Symbol()];
    set(marker);
    try {
      return scopes.reader(fn, name)({}) === marker;
    } finally {
      set(before);
    }
  };
  return (fn: unknown, [writer]: unknown[]) => {
    if (!last || last.fn !== fn || last.writer !== writer) last = { fn, writer, answer: find(fn, writer) };
    return last.answer;
  };
}

/** The column of one element that stands for a captured variable, if the kernel assigns to it. */
function cellOf(context: Context, outer: Path, scopes: Scopes, name: string) {
  const sees = (writer: Path) =>
    context.binder.fixed(outer.derive(`shares ${name}`, name, isOneVariable(scopes, name), [writer]));
  const writer = context.writers.get(name)?.find((one) => one === outer || sees(one));
  if (!writer) return undefined;
  const wrap = (fn: unknown) => {
    const set = scopes.knows(fn) && scopes.setter(fn, name);
    return set && [Object.defineProperty({}, 'value', { get: () => scopes.reader(fn, name)({}), set })];
  };
  const source = writer.derive(`cell ${name}`, name, wrap);
  source.cells ??= new Cells(source, 'value', name, source, undefined, 'none');
  return columnOf(context, source.cells);
}

function variable(context: Context, node: Node, outer: Path, scopes: Scopes, name: string): AbstractValue | undefined {
  const { binder, definition, build } = context;
  const cell = cellOf(context, outer, scopes, name);
  if (cell) return present(context, cell.read(context, spotAt(node), build.constant(0)));
  // Where `uses` names this very variable, it is the quicker way to read it.
  const position = definition.usedNames.indexOf(name);
  const isListed = (fn: unknown) => position >= 0 && scopes.shares(fn, definition.uses, name, fn === definition.fn);
  const readerFor = (fn: unknown): Reader =>
    !scopes.knows(fn)
      ? () => UNBOUND
      : isListed(fn)
        ? (reading) => (reading as Reading & Call).uses[position]
        : scopes.reader(fn, name);
  let last: { fn: unknown; reader: Reader } | undefined;
  const read = (fn: unknown, _: unknown, reading: Reading) => {
    if (!last || last.fn !== fn) last = { fn, reader: readerFor(fn) };
    return last.reader(reading);
  };
  const path = outer.derive(name, name.split('.').at(-1) as string, read);
  if (path.value === UNBOUND) return undefined;
  path.captured = true;
  path.speculative = position < 0;
  path.isPrivate = position < 0 && context.source.helper !== undefined;
  const item = binder.at(path);
  binder.bindings[path.slot].isReread = (values) =>
    !isListed(values[outer.slot]) && scopes.isReread(values[outer.slot], name);
  return item;
}

/** What a name that is not declared inside stands for. */
export function findName(context: Context, node: Node, name: string): AbstractValue | undefined {
  const { flow, build, source } = context;
  if (name === 'undefined') return flow.nothing;
  if (name === 'NaN' || name === 'Infinity') return scalar(build.constant(Number(name)));
  if (source.isStandard) return standardValue(name) ?? { kind: 'builtin', name, value: undefined };
  const closure = closureOf(context);
  if (!closure) return listed(context, node, name) ?? standardValue(name);
  const { outer, scopes } = closure;
  // The kernel itself is the same function at every call, so what is global for it stays so.
  const isGlobal = source.helper === undefined && !scopes.captures(outer.value, name);
  return (
    (isGlobal && standardValue(name)) || (variable(context, node, outer, scopes, name) ?? listed(context, node, name))
  );
}

/** What a chain such as `module.RATE` stands for, where `uses` or a bundler's plugin names it as a whole. */
export function findChain(context: Context, node: AnyNode, isCalled = false): AbstractValue | undefined {
  const { source, definition } = context;
  const parts = source.isStandard ? undefined : pathOf(node);
  if (!parts || lookUp(context.scope, parts[0].replace('()', ''))) return undefined;
  const name = parts.join('.');
  const closure = closureOf(context);
  if (!closure) return listed(context, node, name);
  const { outer, scopes } = closure;
  const prefixes = parts.slice(1).map((_, k) => parts.slice(0, k + 1).join('.'));
  if (prefixes.some((prefix) => scopes.captures(outer.value, prefix))) {
    const isQuicker = !isCalled && source.helper === undefined && definition.usedNames.includes(name);
    return isQuicker && scopes.shares(outer.value, definition.uses, parts[0], true)
      ? listed(context, node, name)
      : undefined;
  }
  return scopes.captures(outer.value, name)
    ? variable(context, node, outer, scopes, name)
    : listed(context, node, name);
}

export function notAssignable(context: Context, node: Node, name: string): never {
  const hint = 'Declare it inside, or return the value and use sum, min or max.';
  return fail(context, node, `\`${name}\` is outside this kernel, so iterations cannot assign to it`, hint);
}

/** Assigns to a variable that the function closes over. */
export function assignName(context: Context, node: Node, name: string, item: AbstractValue): void {
  const { speculation, writers, build } = context;
  const closure = closureOf(context);
  if (!closure?.scopes.setter(closure.outer.value, name)) notAssignable(context, node, name);
  const { outer, scopes } = closure;
  if (!cellOf(context, outer, scopes, name)) {
    entryOf(writers, name, () => []).push(outer);
    speculation.failed = true;
  }
  cellOf(context, outer, scopes, name)?.write(context, spotAt(node), build.constant(0), item);
}

/** Every name that the kernel and the helpers in `uses` need, and that nothing supplies. */
function missingNames({ definition, source, binder }: Context): string[] {
  const helpers = (binder.roots.uses.value as unknown[]).flatMap((value) => {
    try {
      return typeof value === 'function' && !definition.scopes?.knows(value)
        ? parseFunction(textOfFunction(value))
        : [];
    } catch (error) {
      if (error instanceof Diagnostic) return [];
      throw error;
    }
  });
  const isSupplied = (name: string) =>
    /^(this|arguments|undefined|NaN|Infinity|cov_.*|__.*)$/.test(name) ||
    standardValue(name) ||
    definition.usedNames.some((used) => used?.split('.').includes(name));
  return [source, definition.source, ...helpers]
    .flatMap(({ node }) => [...freeNames(node as AnyNode)])
    .filter((name) => !isSupplied(name));
}

export function notVisible(context: Context, node: Node, name: string): never {
  const isKnown = closureOf(context) !== undefined;
  if (isKnown && name !== 'this')
    fail(context, node, `\`${name}\` is not visible inside this kernel`, 'Declare it, or pass it as an argument.');
  const names = [...new Set([name, ...(isKnown ? [] : missingNames(context))])];
  const quoted = names.map((one) => `\`${one}\``);
  const subject = names.length === 1 ? `${quoted[0]} is` : `${quoted.slice(0, -1).join(', ')} and ${quoted.at(-1)} are`;
  const how = names.length === 1 ? 'it as an argument, or list it' : 'them as arguments, or list them';
  const hint = `Pass ${how}: kernel(fn, { uses: () => [${names.join(', ')}] })`;
  const advice = isKnown ? undefined : context.definition.scopes?.advice;
  return fail(context, node, `${subject} not visible inside this kernel`, advice ? `${hint}\n${advice}` : hint);
}
