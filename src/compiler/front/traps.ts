/**
 * Ends an iteration with an error. A trap is a load from an array of no elements, so every back end reports it as it
 * does any index out of range. The index carries one number out, for the message.
 */
import type { Node, ThrowStatement } from 'acorn';
import { Diagnostic, formatDiagnostic } from '../../diagnostic.js';
import { INT32 } from '../middle/ir/elements.js';
import { MEANING } from '../middle/ir/meaning.js';
import type { NumberOp, Storage, Trap, Value } from '../middle/ir/nodes.js';
import { sliceOf } from '../middle/ir/walk.js';
import { type AbstractValue, lookUp, opaque } from './abstract-values.js';
import type { Call } from './bindings.js';
import { at, type Context, placeOf, type Spot, spell } from './context.js';
import { findName } from './names.js';
import { type Rebuild, Reifier } from './reify.js';
import { detailsOf, textAt } from './source.js';
import { freeNames } from './syntax.js';

export function fault(
  context: Context,
  node: Node,
  shown: Value,
  raise: (trap: Trap) => unknown,
  isThrow = false,
): void {
  const id = context.build.fresh();
  const array: Storage = { id, name: 'a check', element: INT32, home: 'local', slot: 0, length: 0, raise, isThrow };
  at(context, node).access({ action: 'load', array, args: [shown], checked: true, type: 'f64' });
}

export const iterationName = (dimensions: number, x: number, y: number): string =>
  dimensions === 2 ? `x = ${x}, y = ${y}` : `i = ${x}`;

const during = ({ definition: { dimensions } }: Context) =>
  dimensions === 0 ? () => '' : ({ x, y }: Trap) => ` at ${iterationName(dimensions, x, y)}`;

/** What a value is, if it follows from the iteration, the call, and arrays that are only read. */
export function evaluate(value: Value, trap: Trap, carried?: Value): number {
  const known = new Map<Value, number>(carried && [[carried, trap.index]]);
  const find = (part: Value): number => {
    if (known.has(part)) return known.get(part) as number;
    const [a, b, c] = part.kind === 'operation' || part.kind === 'access' ? part.args.map(find) : [];
    let found = NaN;
    if (part.kind === 'constant') found = part.value;
    else if (part.kind === 'operation') found = MEANING[part.op as NumberOp](a, b, c);
    else if (part.kind === 'access') found = (trap.values[part.array.slot] as number[] | undefined)?.[a] ?? NaN;
    else if (part.kind === 'input' && (part.role === 'x' || part.role === 'y')) found = trap[part.role];
    else if (part.kind === 'input')
      found = Number(part.role === 'length' ? (trap.values[part.slot] as unknown[]).length : trap.values[part.slot]);
    known.set(part, found);
    return found;
  };
  return find(value);
}

function isEvaluable({ binder }: Context, value: Value, carried?: Value): boolean {
  const isSteady = ({ home, slot }: Storage) => home === 'binding' && !binder.paths[slot].written;
  return [...sliceOf([value], new Map(), (part) => part !== carried)].every(
    (part) => part === carried || (part.kind === 'access' ? isSteady(part.array) : part.kind !== 'phi'),
  );
}

export function outOfRange(context: Context, spot: Spot, index: Value, length: Value): void {
  const [name, place, when] = [spell(context, spot.holder), placeOf(context, spot.node), during(context)];
  const isKnown = isEvaluable(context, length);
  fault(context, spot.node, index, (trap) => {
    const size = isKnown ? `: its length is ${evaluate(length, trap)}` : '';
    return rangeError(`\`${name}[${trap.index}]\` is out of range${when(trap)}${size}`, trap.index, place);
  });
}

export function rangeError(text: string, index: number, place: Context['blame']): RangeError {
  const hint = Number.isInteger(index) ? undefined : 'An index must be a whole number. Round it, as with Math.floor.';
  return new RangeError(formatDiagnostic(text, place ? detailsOf(place, hint) : { hint }));
}

const CAUGHT = opaque('an error that was caught cannot be used in a kernel', 'Test the condition that causes it.');

/** Ends this path with an error of the library's. A TypeError is one that JavaScript would throw too. */
export function trap(
  context: Context,
  node: Node,
  kind: new (message: string) => Error,
  text: string,
  hint?: string,
): AbstractValue {
  if (context.raise && kind === TypeError) context.raise(CAUGHT);
  const [place, when] = [placeOf(context, node), during(context)];
  fault(
    context,
    node,
    context.build.constant(0),
    (one) => new kind(formatDiagnostic(text + when(one), detailsOf(place, hint))),
  );
  return context.flow.abort();
}

/** Traps unless the test holds. */
export function ensure(context: Context, node: Node, test: Value, text: string, hint?: string): void {
  at(context, node);
  context.flow.unless(test, () => trap(context, node, RangeError, text, hint));
}

/**
 * The thrown expression is not compiled. When an iteration gets there, it is evaluated in JavaScript, with each of
 * its variables rebuilt. If they cannot all be, the iteration is run again in JavaScript, where that is sure to go
 * the same way.
 */
export function throwStatement(context: Context, { argument }: ThrowStatement): void {
  if (context.raise) {
    context.raise(CAUGHT);
    return;
  }
  const { binder, definition, speculation } = context;
  const place = placeOf(context, argument);
  const code = textAt({ source: context.source, node: argument });
  const needed: Value[] = [];
  let carried: Value | undefined;
  let isComplete = true;
  const reifier = new Reifier(context, argument, (value) => {
    if (!isEvaluable(context, value, carried)) carried ??= value;
    needed.push(value);
    return (run) => evaluate(value, run.trap as Trap, carried);
  });
  const variables = new Map<string, Rebuild>();
  for (const name of freeNames(argument)) {
    try {
      const item = lookUp(context.scope, name)?.item ?? findName(context, argument, name);
      if (item) variables.set(name, reifier.reify(item));
      else isComplete = false;
    } catch (error) {
      if (!(error instanceof Diagnostic) || speculation.failed) throw error;
      variables.set(name, () => '?');
      isComplete = false;
    }
  }
  const args = binder.roots.call.derive('arguments', 'arguments', (call: Call) => call.args);
  if (definition.fn) binder.require(args);

  fault(
    context,
    argument,
    carried ?? context.build.constant(0),
    (trap) => {
      const build = (): unknown => {
        const names = [...variables.keys()].filter((name) => name !== 'this');
        const run = { values: trap.values, made: new Map(), trap };
        const thrown = new Function(...names, `return (${code}\n)`);
        return thrown.apply(
          variables.get('this')?.(run),
          names.map((name) => variables.get(name)?.(run)),
        );
      };
      const replay = (): unknown => {
        try {
          const position = [trap.x, trap.y].slice(0, definition.dimensions);
          Reflect.apply(definition.fn as () => unknown, undefined, [
            ...position,
            ...(trap.values[args.slot] as unknown[]),
          ]);
        } catch (error) {
          return error;
        }
        throw new Error('it did not throw');
      };
      const isExact = isComplete && needed.every((value) => isEvaluable(context, value, carried));
      const canReplay = definition.fn && !binder.paths.some((path) => path.written && path.loaded);
      for (const way of canReplay ? (isExact ? [build, replay] : [replay, build]) : [build]) {
        try {
          return way();
        } catch {
          // The next way may do.
        }
      }
      return new Error(formatDiagnostic(`this was thrown${during(context)(trap)}`, detailsOf(place)));
    },
    true,
  );
  context.flow.abort();
}
