/** What a kernel costs by selection and by emulation. */
import { detailsOf } from '../../compiler/front/source.js';
import type { Design } from '../../compiler/middle/strategies/design.js';
import { engineOf, type Kernel } from '../../kernel/kernel.js';
import { describe } from '../../kernel/options.js';
import { countProgram, type Tally } from './count.js';
import { compile, type Optimisation, type Subject, subjectOf } from './plans.js';
import { Prices } from './prices.js';
import { PROCESSORS, type Units, unitsWith } from './units.js';

export interface CostOptions {
  readonly units?: Partial<Units> | undefined;
  /** The optimisations that emulation is to do without. */
  readonly without?: readonly Optimisation[] | undefined;
}

export interface VirtualMachine {
  /** How many arms it runs. Any others are selected. */
  readonly programs: number;
  readonly cycles: number;
  readonly opcodes: readonly string[];
  /** How many instructions run under a mask beforehand. */
  readonly peeled: number;
}

/** For one step, which runs an iteration on each processor. */
export interface Cost {
  readonly processors: number;
  readonly units: Units;
  readonly selection: Tally & { readonly microseconds: number };
  readonly emulation: Tally & { readonly microseconds: number };
  /** The statements on which processors go different ways. A switch's default counts as an arm. */
  readonly branches: readonly {
    readonly line: number | undefined;
    readonly arms: number;
    /** Undefined if the statement cannot be emulated. */
    readonly machine: VirtualMachine | undefined;
  }[];
}

const machineOf = ({ programs, cycles, peeled }: Design): VirtualMachine => ({
  programs: programs.length,
  cycles: cycles.length,
  opcodes: [...new Set(cycles.flatMap(({ units }) => units.map(({ opcode }) => opcode.name)))],
  peeled: [...peeled.values()].flat().length,
});

export function costOf(subject: Subject, options: CostOptions): Cost {
  const unknown = Object.keys(options).find((name) => name !== 'units' && name !== 'without');
  if (unknown) throw new TypeError(`a cost has no option \`${unknown}\`. It has units, without`);
  const units = unitsWith(options.units);
  const emulated = compile(subject, 'emulate', options.without);
  const [selection, emulation] = [compile(subject, 'select'), emulated].map(({ program }) => {
    const tally = countProgram(program, new Prices(units));
    return { ...tally, microseconds: tally.clocks / units.megahertz };
  });
  const branches = emulated.wheres.map((where) => {
    const { place } = where.node;
    const design = emulated.designs.get(where);
    return { line: place && detailsOf(place).line, arms: where.arms.length, machine: design && machineOf(design) };
  });
  return { processors: PROCESSORS, units, selection, emulation, branches };
}

/** Costs a kernel without running it. `args` are those that follow the size in a call; no element of theirs is read. */
export function kernelCost<Args extends unknown[], Size>(
  kernel: Kernel<Args, Size>,
  args: Args,
  options: CostOptions = {},
): Cost {
  const engine = engineOf(kernel);
  if (!engine) throw new TypeError(`only a kernel can be costed, not ${describe(kernel)}`);
  if (!Array.isArray(args)) throw new TypeError(`the kernel's arguments must be in a list, not ${describe(args)}`);
  const { uses, precision = 'f64' } = engine.options;
  return costOf(subjectOf(engine.definition, { args, uses: uses?.() ?? [] }, precision), options);
}
