/** The caller's maps and sets, with keys that are known when compiling. Compilers make private fields of weak ones. */
import { ABSENT, type AbstractValue, BOOLEAN, scalar } from './abstract-values.js';
import type { Invocation } from './calls.js';
import { type Context, choose, fail, quote, spotAt } from './context.js';
import { present, primitiveOf, sortTest } from './conversions.js';
import { defineField } from './member-writes.js';

export const COLLECTION_METHOD = /^(?:Weak)?(?:Map|Set)\.prototype\.(get|has|set|add)$/;

export function callCollection(
  context: Context,
  call: Invocation,
  method: string,
  key: AbstractValue,
  item: AbstractValue,
): AbstractValue {
  const { binder, flow, build } = context;
  const { self, node, callee } = call;
  if (key.kind === 'choice')
    return choose(context, key.selector, key.options, (one) => callCollection(context, call, method, one, item));
  const reads = method === 'get' || method === 'has';
  // An object made inside is in no collection yet, and is gone by the time anything else could look for it in a weak one.
  if (self?.kind === 'outside' && key.kind === 'struct' && (reads || /Weak/.test(String(self.path.value)))) {
    const name = `#${self.path.id}`;
    const held = key.fields.get(name)?.item ?? flow.absent;
    if (method === 'get') return present(context, held);
    if (method === 'has') return scalar(build.apply('not', sortTest(context, { node, item: held }, ABSENT)), BOOLEAN);
    defineField(context, spotAt(node), key, name, item);
    return self;
  }
  const constant = primitiveOf(key);
  if (self?.kind !== 'outside' || !reads || !(constant || key.kind === 'outside')) {
    const text = `${quote(context, callee)} can only look up a key that is the same in every iteration`;
    fail(context, callee, text, 'Keep the data in an array, and look it up by number.');
  }
  const read = (collection: Map<unknown, unknown>, others: unknown[]) =>
    collection[method as 'get' | 'has']?.(constant ? constant.value : others[0]);
  const label = `${method} ${typeof constant?.value} ${String(constant?.value)}`;
  const path = self.path.derive(label, `${self.path.name}.${method}()`, read, key.kind === 'outside' ? [key.path] : []);
  return method === 'has' ? scalar(build.boolean(binder.fixed(path)), BOOLEAN) : binder.at(path);
}
