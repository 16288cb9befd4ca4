/** What a function closes over: as the bundler's plugin has registered it, or else as the inspector shows it. */

import { type Field, type Scopes, UNBOUND } from '../../compiler/front/scopes.js';
import { parseFunction, textOfFunction } from '../../compiler/front/source.js';
import { pathOf, resultOf } from '../../compiler/front/syntax.js';
import { entryOf } from '../../compiler/memo.js';
import { ADVICE, inspected } from './inspected.js';

type Accessor = (...args: unknown[]) => unknown;
type Entry = readonly [get: Accessor, set?: Accessor];
type Registry = WeakMap<object, () => readonly Entry[]>;

const REGISTRY = Symbol.for('lanewise.scopes');
const registry = () => Reflect.get(globalThis, REGISTRY) as Registry | undefined;

const names = new Map<string, string | undefined>();
const tables = new WeakMap<object, Map<string | undefined, Entry>>();

/** The name is read from the getter's text, which whatever renames the function's own text has renamed alike. */
function nameIn([get]: Entry): string | undefined {
  const text = textOfFunction(get);
  return entryOf(names, text, () => {
    const { node } = parseFunction(text);
    const result = resultOf(node.body);
    const path = result && pathOf(result);
    return node.params.length > 0 ? path?.at(-1) : path?.join('.');
  });
}

function tableOf(fn: unknown): Map<string | undefined, Entry> | undefined {
  const thunk = registry()?.get(fn as object);
  if (thunk && !tables.has(thunk)) tables.set(thunk, new Map(thunk().map((entry) => [nameIn(entry), entry])));
  return thunk && tables.get(thunk);
}

const entryFor = (fn: unknown, name: string) => tableOf(fn)?.get(name);

const readGlobal = (name: string): unknown => (name in globalThis ? Reflect.get(globalThis, name) : UNBOUND);

export const scopes: Scopes = {
  advice: ADVICE,
  knows: (fn) => typeof fn === 'function' && (tableOf(fn) !== undefined || inspected() !== undefined),
  // A helper that a later tool put in has no entry.
  captures: (fn, name) => entryFor(fn, name) !== undefined || (inspected()?.captures(fn, name) ?? false),
  reader(fn, name) {
    const entry = entryFor(fn, name);
    if (!entry) return inspected()?.reader(fn, name) ?? (() => readGlobal(name));
    return () => {
      try {
        return entry[0]();
      } catch (error) {
        if (error instanceof ReferenceError) return UNBOUND;
        throw error;
      }
    };
  },
  shares: (fn, other, name, areBeside) =>
    !entryFor(fn, name) && (inspected()?.shares(fn, other, name, areBeside) ?? false),
  setter: (fn, name) => entryFor(fn, name)?.[1] ?? inspected()?.setter(fn, name),
  isReread: (fn, name) => !entryFor(fn, name) && (inspected()?.isReread(fn, name) ?? false),
  privateField(fn, name, writes): Field | undefined {
    const [get, set] = entryFor(fn, name) ?? [];
    if (!get) return inspected()?.privateField(fn, name, writes);
    return {
      set,
      get(object) {
        const value = get(object);
        // A private method cannot be registered by itself. It sees what its class does.
        const thunk = registry()?.get(fn as object);
        if (typeof value === 'function' && thunk && textOfFunction(value).startsWith('#'))
          registry()?.set(value, thunk);
        return value;
      },
    };
  },
  unbind: (fn) => inspected()?.unbind(fn),
};
