/** Finds the first round that will leave a loop early, by trying many at once. It changes nothing. */
import { FLOAT64 } from '../../compiler/middle/ir/elements.js';
import { isFailure, type Program } from '../../compiler/middle/ir/nodes.js';
import { liveValues } from '../../compiler/middle/ir/walk.js';
import { copySlice, findSlice } from '../../compiler/middle/passes/slice.js';
import { type Carried, type Extracted, extractRounds, RESULT } from '../../compiler/middle/whole/extract.js';
import { findLoops, type LoopInfo } from '../../compiler/middle/whole/loops.js';
import { PartFault } from '../faults.js';
import { locate } from '../operands.js';
import { type Prepared, Variants } from '../variants.js';
import type { Execution, Steps } from './execution.js';
import { planOf, Signatures, type Whole } from './signatures.js';

/** The work of the first launch. Each later one is this many times longer, so little is done past a hit. */
const FIRST = 40_000;
const GROWTH = 4;
const LONGEST = 20_000_000;
/** Stands for the variables that rounds pass on, which a search never reads. */
const UNUSED = new Float64Array(0);

export class Search {
  private readonly signatures: Signatures<Variants>;

  private constructor(whole: Whole, extracted: Extracted, program: Program) {
    this.signatures = new Signatures(
      { ...extracted, program },
      (bindings) => new Variants({ ...planOf(whole, program, bindings), result: FLOAT64, reduction: 'min' }),
    );
  }

  /** Undefined if leaving depends on what earlier rounds do, or a round past the hit might never end. */
  static of(whole: Whole, info: LoopInfo, carried: Carried): Search | undefined {
    const extracted = extractRounds(whole.plan.program, whole.plan.ranges, info, carried, true);
    const accesses = (program: Program) => [...liveValues(program)].filter((value) => value.kind === 'access');
    const all = accesses(extracted.program);
    const written = new Set(
      all.flatMap(({ action, array }) => (action === 'load' || array.home === 'local' ? [] : array)),
    );
    const roots = all.filter((access) => access.array === RESULT || isFailure(access));
    const program = copySlice(extracted.program, findSlice(extracted.program, { roots }));
    const isPure = accesses(program).every(({ array }) => array === RESULT || !written.has(array));
    const ends = [...findLoops(program).values()].every(({ count }) => count && count.relation !== '!==');
    return isPure && ends && roots.some(({ array }) => array === RESULT)
      ? new Search(whole, extracted, program)
      : undefined;
  }

  prepare(execution: Execution, done: number, width: number): Prepared {
    const values = this.signatures.valuesIn(execution, ({ kind }) => (kind === 'done' ? done : UNUSED));
    const variants = this.signatures.for(values);
    return variants.given({ width, height: 1, values }, locate(variants.plan, values), undefined);
  }

  /** How many of the rounds surely stay in the loop. */
  *run(execution: Execution, done: number, rounds: number, roundWork: number): Steps<number> {
    let passed = 0;
    for (let work = FIRST; passed < rounds; work = Math.min(LONGEST, GROWTH * work)) {
      const width = Math.min(rounds - passed, Math.max(64, Math.ceil(work / roundWork)));
      try {
        const call = this.prepare(execution, done + passed, width);
        const hit = (yield* execution.launch(call, width * roundWork)) as number;
        if (hit < width) return passed + hit;
      } catch (error) {
        // It may have come after the hit. If not, the loop itself will meet it.
        if (error instanceof PartFault) return passed;
        throw error;
      }
      passed += width;
    }
    return passed;
  }
}
