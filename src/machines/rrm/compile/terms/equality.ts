/** The symbol `same`, which compares two normal forms. */
import { fetch, labelOf, normalLabel, REWROTE } from './runtime.js';
import { ATOM, apply, INTEGER, type Shape } from './shapes.js';
import type { Emitter, System } from './system.js';

/** The active cells become true where `word` is not 0, and otherwise false. */
export const becomeTruth = ({ yes, no }: System): string => `
  mov child0, NONE
  mov child1, NONE
  mov todo, 2
  any news, ${REWROTE}
  mov label, ${labelOf(no)}
  ifne word, 0
  mov label, ${labelOf(yes)}`;

/** Settles literals, different labels and a cell against itself. */
function atOnce(system: System, emit: Emitter): string {
  const words = emit.label('words');
  const difference = (word: string) => `
    ${fetch('r13', 'child0', word, emit.label('fetch'))}
    ${fetch('r14', 'child1', word, emit.label('fetch'))}
    seq r13, r13, r14
    and word, word, r13`;
  return `
    save r15
    seq word, below0, below1
    sub found, below0, ${normalLabel(INTEGER)}
    sltu found, found, ${ATOM - INTEGER + 1}
    ifany found, word
    bnone ${words}
    ${difference('child0')}
    ${difference('child1')}
  ${words}:
    wake r15, 1
    seq r13, child0, child1
    or found, found, r13
    xor r13, word, 1
    or found, found, r13
    ifne found, 0
    ${becomeTruth(system)}`;
}

/** How two terms with one symbol are compared, if not argument by argument. */
export type Comparison = (one: readonly Shape[], other: readonly Shape[]) => Shape;

export function inOrder(system: System, one: readonly Shape[], other: readonly Shape[]): Shape {
  const [yes, no] = [apply(system.yes), apply(system.no)];
  const both = (left: Shape, right: Shape): Shape =>
    system.use('both', [left, right], ([a, b]) => [
      [[yes, yes], yes],
      [[a, b], no],
    ]);
  return one.map((x, k) => system.compare(x, other[k])).reduce(both);
}

/** `symbols` are those that a normal form may have. */
export function defineEquality(
  system: System,
  symbols: readonly number[],
  comparisons: ReadonlyMap<number, Comparison>,
): void {
  const { same, yes } = system;
  system.primitives.set(same, (emit) => atOnce(system, emit));
  for (const symbol of symbols.filter((one) => system.arities[one] > 0)) {
    const [xs, ys] = [0, 1].map(() => system.addVariables(system.arities[symbol]));
    const left = apply(same, apply(symbol, ...xs), apply(symbol, ...ys));
    system.addRule(left, comparisons.get(symbol)?.(xs, ys) ?? inOrder(system, xs, ys));
  }
  system.addRule(apply(same, ...system.addVariables(2)), apply(yes));
}
