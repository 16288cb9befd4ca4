/** Which way each iteration goes, found by interpreting the compiler's program on the call's own data. */
import type { Place } from '../../src/compiler/front/source.js';
import { inputValue } from '../../src/compiler/middle/analysis/assumptions.js';
import { Interpreter, type Known } from '../../src/compiler/middle/ir/interpreter.js';
import type { Loop, Terminator } from '../../src/compiler/middle/ir/nodes.js';
import { walkStatements } from '../../src/compiler/middle/ir/walk.js';
import type { Prepared } from '../../src/kernel/cache.js';

/** A loop is followed for this many rounds, and an iteration for this many operations. */
export const MAX_ROUNDS = 2000;
const PATIENCE = 100_000;

export type Listener = (node: Terminator, outcome: number) => void;

/** Stores nothing: an iteration sees its own stores, and otherwise the arrays as they are. */
export function followerOf({ plan, values, width }: Prepared): (iteration: number, decide: Listener) => void {
  const stored = new Map<string, Known>();
  let listener: Listener;
  const interpreter = new Interpreter(plan.program, {
    rounds: MAX_ROUNDS,
    patience: PATIENCE,
    input: (input) => inputValue(input, values),
    decide: (node, outcome) => listener(node, outcome),
    access({ array, action }, [index, value], certain) {
      if (index === undefined) return undefined;
      const key = `${array.id} ${index}`;
      if (action === 'load') {
        if (stored.has(key)) return stored.get(key);
        return array.home === 'binding' ? (values[array.slot] as number[])[index] : 0;
      }
      const isKnown = certain && action === 'store' && value !== undefined;
      stored.set(key, isKnown ? new array.element.create(1).fill(value)[0] : undefined);
      return undefined;
    },
  });
  return (iteration, decide) => {
    listener = decide;
    stored.clear();
    interpreter.run(iteration % width, Math.floor(iteration / width));
  };
}

/** The outcome of each test and switch, as first met. */
export function firstDecisions(follow: (decide: Listener) => void): Map<Place, number> {
  const decisions = new Map<Place, number>();
  follow(({ place }: Terminator & { place?: Place | undefined }, outcome) => {
    if (place && !decisions.has(place)) decisions.set(place, outcome);
  });
  return decisions;
}

/** Counts the rounds that an iteration begins, the first time that it comes to the loop. */
export function roundCounter(loop: Loop): (follow: (decide: Listener) => void) => number {
  const inside = new Set<unknown>();
  const nested = new Set<unknown>();
  // The first decision that is the loop's own is made once in every round.
  let marker: unknown;
  walkStatements(loop.body, (node) => {
    inside.add(node);
    if (node.kind === 'loop') walkStatements(node.body, (inner) => nested.add(inner));
    if ((node.kind === 'branch' || node.kind === 'switch') && !nested.has(node)) marker ??= node;
  });
  return (follow) => {
    let rounds = 0;
    let hasLeft = false;
    follow((node) => {
      hasLeft ||= rounds > 0 && !inside.has(node);
      if (node === marker && !hasLeft) rounds++;
    });
    return Math.min(rounds, MAX_ROUNDS);
  };
}
