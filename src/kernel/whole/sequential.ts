/** Runs a loop in order, as one piece of compiled code, from wherever it has got to. Loops inside may use vectors. */
import { FLOAT64 } from '../../compiler/middle/ir/elements.js';
import type { Program, Value } from '../../compiler/middle/ir/nodes.js';
import { NumberBuilder } from '../../compiler/middle/ir/numbers.js';
import { NumberRewriter } from '../../compiler/middle/ir/rewriter.js';
import { hoistBounds } from '../../compiler/middle/passes/bounds.js';
import type { Embedded } from '../../compiler/middle/plan.js';
import { embed } from '../../compiler/middle/whole/embed.js';
import { type ExtractedLoop, extractLoop, MAX_FUEL, type Stop } from '../../compiler/middle/whole/extract.js';
import { convertFilters } from '../../compiler/middle/whole/filters.js';
import type { LoopInfo } from '../../compiler/middle/whole/loops.js';
import { keepInRegisters } from '../../compiler/middle/whole/registers.js';
import { locate } from '../operands.js';
import { Recall } from '../recall.js';
import { type Prepared, Variants } from '../variants.js';
import type { Execution, Steps } from './execution.js';
import { planOf, Signatures, type Whole } from './signatures.js';

/** A launch does about this much work, so that progress is reported and newer code can take over. */
const SLICE = 4_000_000;
/** The estimate counts inner loops that may seldom run. So slices are stretched to last between these milliseconds. */
const [SHORT, LONG] = [0.3, 20];
const MAX_STRETCH = 2 ** 30;

/** The code for one signature: without embedded kernels, and for each set of loops that were long enough for them. */
interface Codes {
  plain(aliased: boolean): Variants;
  readonly embedding: Recall<Variants>;
}

export class Sequential {
  private readonly extracted: ExtractedLoop;
  private readonly signatures: Signatures<Codes>;
  private readonly outputs: number;
  private stretch = 1;
  private readonly filtered: { program: Program; found: boolean };

  constructor(
    private readonly whole: Whole,
    info: LoopInfo,
  ) {
    this.extracted = extractLoop(whole.plan.program, whole.plan.ranges, info);
    this.outputs = 1 + Math.max(0, ...this.extracted.stops.map(({ values }) => values.length));
    this.filtered = convertFilters(new NumberRewriter(this.extracted.program, new NumberBuilder()).run());
    this.signatures = new Signatures(this.extracted, (bindings) => {
      const made: Variants[] = [];
      const plain = (aliased: boolean) => {
        const { program } = this.filtered;
        made[+aliased] ??= new Variants({
          ...planOf(whole, aliased ? program : keepInRegisters(hoistBounds(program, false)), bindings),
          strategy: 'scalar',
        });
        return made[+aliased];
      };
      return { plain, embedding: new Recall() };
    });
  }

  /** Whether it appends to an array without a branch. */
  get filters(): boolean {
    return this.filtered.found;
  }

  /** The operations that the interpreter must compute again to go on from a stop. */
  scopeAt({ at }: Stop): readonly Value[] {
    return (at.kind === 'access' && this.extracted.scopes.get(at)) || [];
  }

  private valuesIn(execution: Execution, fuel: number): unknown[] {
    const outputs = execution.scratch(this, FLOAT64, this.outputs);
    return this.signatures.valuesIn(execution, ({ kind }) => (kind === 'fuel' ? fuel : outputs));
  }

  private variantsFor(
    { memory: { aliased } }: Execution,
    values: readonly unknown[],
    long: readonly LoopInfo[],
  ): Variants {
    const codes = this.signatures.for(values);
    const plain = codes.plain(aliased);
    if (aliased || long.length === 0 || this.whole.plan.strategy === 'scalar') return plain;
    return codes.embedding.get(
      long.map(({ loop }) => loop.phis[0].id),
      () => {
        const plan = embed(plain.plan, (place) => long.some(({ loop }) => loop.place === place));
        return plan === plain.plan ? plain : new Variants({ ...plan, backend: this.whole.plan.backend });
      },
    );
  }

  /** The kernels that it would have, if these loops inside are long enough for one. */
  embedded(execution: Execution, long: readonly LoopInfo[]): readonly Embedded[] {
    return this.variantsFor(execution, this.valuesIn(execution, 1), long).plan.embedded ?? [];
  }

  prepare(execution: Execution, fuel: number, long: readonly LoopInfo[]): Prepared {
    const values = this.valuesIn(execution, fuel);
    const variants = this.variantsFor(execution, values, long);
    return variants.given({ width: 1, height: 1, values }, locate(variants.plan, values), undefined);
  }

  /** Leaves the stop's values in the registers. `rounds` is how many remain, or NaN. */
  *run(execution: Execution, rounds: number, roundWork: number, long: readonly LoopInfo[]): Steps<Stop> {
    // With no more fuel than rounds, the bounds can be checked ahead of the loop.
    const fuel = Math.min(MAX_FUEL, Math.ceil((this.stretch * SLICE) / roundWork), rounds || Infinity);
    const since = fuel === rounds ? NaN : performance.now();
    yield* execution.launch(this.prepare(execution, fuel, long), fuel * roundWork);
    const elapsed = since && performance.now() - since;
    if (elapsed < SHORT && fuel < MAX_FUEL) this.stretch = Math.min(MAX_STRETCH, 4 * this.stretch);
    else if (elapsed > LONG) this.stretch = Math.max(1, this.stretch / 4);
    const outputs = execution.scratch(this, FLOAT64, this.outputs);
    const stop = this.extracted.stops[outputs[0]];
    for (let k = 0; k < stop.values.length; k++) execution.registers[stop.values[k].id] = outputs[k + 1];
    return stop;
  }
}
