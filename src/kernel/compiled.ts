/** Generated code, loaded and ready to run, with what has been measured of it. */
import type { Generated } from '../compiler/back/generate.js';
import { makeCode } from '../compiler/compile.js';
import type { Extent } from '../compiler/middle/analysis/assumptions.js';
import type { Value } from '../compiler/middle/ir/nodes.js';
import type { Plan } from '../compiler/middle/plan.js';
import type { Specialisation } from '../compiler/middle/versions.js';
import { keepWith } from '../runtime/heap.js';
import type { Runnable } from '../runtime/pool.js';
import { Autotuner } from './autotuner.js';
import { type Backend, chooseBackend, WASM_BACKEND } from './backend.js';
import { isNativeTried, mayBeNative, nativeBackend } from './native.js';

/** The code for one back end. */
export interface Tier extends Generated {
  readonly backend: Backend;
  readonly runnable: Runnable;
  readonly tableAddress: number;
  readonly range: (frame: number, seat: number, from: number, to: number) => number;
  readonly step: (frame: number, seatNumber: number) => number;
  readonly fold: (values: number, count: number, total: number) => number;
  /** Milliseconds for each iteration on one thread, as last measured. */
  cost: number | undefined;
  readonly tuner: Autotuner;
}

/** All times are in milliseconds. About how long V8 takes to optimise one byte of a module, in the background. */
const OPTIMISING_COST = 0.0015;
/**
 * Native code saves about half of the time, so it is made once the work comes to twice what making it costs: so much,
 * and so much more for each operation of each version. The first in a process also costs the loading of koffi, and a cold compiler.
 */
const PRICE = { fixed: 3, operation: 0.05, first: 100 };
/** The versions that a draft is taken to stand for. */
const DRAFTED = 3;
/** Before this much work, V8 has not optimised the code, and its pace says too little of the work ahead. */
const SETTLING = 3;

/** The work that all kernels have done while they waited for native code. */
let waited = 0;

function makeTier(
  plan: Plan,
  specialisation: Specialisation,
  extent: Extent,
  backend: Backend,
  mayDraft = false,
): Tier {
  const { assembly, generated } = makeCode(plan, specialisation, extent, backend.target, mayDraft);
  const runnable = backend.load(assembly);
  const { range, step, fold } = runnable.exports as unknown as Pick<Tier, 'range' | 'step' | 'fold'>;
  const isWasm = backend === WASM_BACKEND;
  return {
    ...generated,
    backend,
    runnable,
    tableAddress: keepWith(runnable, generated.tables),
    range,
    step,
    fold,
    cost: undefined,
    tuner: new Autotuner(generated.contenders, isWasm ? assembly.bytes.length * OPTIMISING_COST : undefined),
  };
}

/** One specialisation of a plan. Every tier gives the same bits, so a run may change from one to the next anywhere. */
export class Compiled implements Specialisation {
  readonly aliased: boolean;
  readonly assumed: ReadonlySet<Value>;
  readonly maxLanes: number | undefined;
  /** The best so far. */
  tier: Tier;
  /** Whether it is in WebAssembly only until it has had enough work. */
  awaitsNative: boolean;
  private readonly isAutomatic: boolean;
  private failure: string | undefined;
  private work = 0;
  /** The last two forecasts of the work ahead. One may rest on a chunk that V8 spent compiling, so the least counts. */
  private forecasts = [0, 0];

  /** `extent` is the call that asked for it. Throws if the plan's back end cannot be had. */
  constructor(
    private readonly plan: Plan,
    private readonly specialisation: Specialisation,
    extent: Extent,
  ) {
    const backend = chooseBackend(plan.backend);
    this.aliased = specialisation.aliased;
    this.assumed = specialisation.assumed;
    this.maxLanes = specialisation.maxLanes;
    this.isAutomatic = backend === 'auto';
    this.awaitsNative = this.isAutomatic && mayBeNative();
    const first = backend === 'auto' ? WASM_BACKEND : backend;
    this.tier = makeTier(plan, specialisation, extent, first, first === WASM_BACKEND);
  }

  /** Whether it gets better code once it has had enough work. */
  get isWaiting(): boolean {
    return this.awaitsNative || (this.tier.isDraft && this.failure === undefined);
  }

  get lanes(): number {
    return this.tier.lanes;
  }

  get tuner(): Autotuner {
    return this.tier.tuner;
  }

  /** Why `'auto'` will not leave WebAssembly, if it won't. This may load koffi to find out. */
  get obstacle(): string | undefined {
    const backend = this.isAutomatic ? nativeBackend() : undefined;
    return typeof backend === 'string' ? backend : this.failure;
  }

  /** Notes work that a call has done, and what it still has ahead. Moves to native code if that now pays. */
  spend(done: number, ahead: number, extent: Extent): void {
    if (!this.isWaiting) return;
    this.work += done;
    waited += done;
    const { operations, contenders, isDraft } = this.tier;
    const expected = this.work > SETTLING ? Math.min(ahead, ...this.forecasts) : 0;
    this.forecasts = [this.forecasts[1], ahead];
    if (this.work + expected < PRICE.fixed + PRICE.operation * operations * (isDraft ? DRAFTED : contenders.length))
      return;
    if (!this.awaitsNative || isNativeTried() || waited + expected > PRICE.first) this.promote(extent);
  }

  /** Moves now to native code if it is waiting to and can, and otherwise past a draft. */
  promote(extent: Extent): void {
    const native = this.awaitsNative ? nativeBackend() : undefined;
    const backend = typeof native === 'object' ? native : this.tier.isDraft && WASM_BACKEND;
    this.awaitsNative = false;
    if (!backend) return;
    try {
      const { cost } = this.tier;
      this.tier = makeTier(this.plan, this.specialisation, extent, backend);
      this.tier.cost = cost;
    } catch (error) {
      this.failure = (error as Error).message.split('\n')[0];
    }
  }
}
