/** A whole function, lowered for one signature. */
import { writeBack } from '../../compiler/front/bindings.js';
import type { Returned } from '../../compiler/front/reify.js';
import type { TypedArray } from '../../compiler/middle/ir/elements.js';
import type { Storage } from '../../compiler/middle/ir/nodes.js';
import { liveValues } from '../../compiler/middle/ir/walk.js';
import type { Plan } from '../../compiler/middle/plan.js';
import { chooseBackend } from '../backend.js';
import type { Job, Open } from '../job.js';
import { isNativeTried, mayBeNative, nativeBackend } from '../native.js';
import { locate, type Operand } from '../operands.js';
import type { Threads } from '../run.js';
import { Estimate } from './estimate.js';
import { Execution, type Steps } from './execution.js';
import { Interpreter } from './interpreter.js';
import { isLight } from './light.js';
import { Memory } from './memory.js';
import type { Whole } from './signatures.js';

/** The work after which native code is made: the first in a process also pays for loading koffi. */
const [WORTH_NATIVE, WORTH_FIRST_NATIVE] = [2e7, 2e8];
/** What it costs to copy a byte in and out. */
const STAGING = 1;

export interface Call {
  readonly plan: Plan;
  readonly values: readonly unknown[];
  readonly operands: readonly Operand[];
  readonly endsItself: true;
}

export class WholeFunction {
  readonly whole: Whole;
  readonly interpreter: Interpreter;
  private readonly estimate: Estimate;
  private readonly results: Storage | undefined;
  private backend: 'wasm' | 'native' | 'undecided';
  /** The work done in WebAssembly. */
  private work = 0;
  /** Registers and small arrays that no call is using. */
  private idle: { registers: Float64Array; spare: Map<unknown, TypedArray> } | undefined;

  constructor(
    readonly plan: Plan,
    private readonly returned: Returned,
    reassociate: boolean,
    readonly threads: Threads,
  ) {
    const backend = chooseBackend(plan.backend);
    this.backend = backend === 'auto' ? (mayBeNative() ? 'undecided' : 'wasm') : backend.addressOf ? 'native' : 'wasm';
    this.whole = { plan, reassociate };
    this.interpreter = new Interpreter(this.whole);
    this.estimate = new Estimate(plan.program);
    const accesses = [...liveValues(plan.program)].filter((value) => value.kind === 'access');
    this.results = accesses.find(({ array }) => array.home === 'result')?.array;
  }

  callWith(values: readonly unknown[]): Call {
    return { plan: this.plan, values, operands: locate(this.plan, values), endsItself: true };
  }

  isLight({ values }: Call): boolean {
    return isLight(this.plan.bindings, values, () => this.estimate.of(values));
  }

  /** Native code works on the caller's arrays in place, so all the parts move to it together. */
  private isNative({ values, operands }: Call): boolean {
    if (this.backend === 'undecided') {
      for (const { allocation, start, end } of operands) if (!allocation) this.work += STAGING * (end - start);
      if (this.work + this.estimate.of(values) > (isNativeTried() ? WORTH_NATIVE : WORTH_FIRST_NATIVE)) {
        this.backend = typeof nativeBackend() === 'string' ? 'wasm' : 'native';
        if (this.backend === 'native') this.whole.plan = { ...this.plan, backend: 'native' };
      }
    }
    return this.backend === 'native';
  }

  /** Calls `use` with a call's execution, and gives back its memory whatever happens. */
  *executing<T>(call: Call, open: Open | undefined, use: (execution: Execution) => Steps<T>): Steps<T> {
    const isNative = this.isNative(call);
    const memory = new Memory(call.operands, isNative ? (open ? 'shared' : 'all') : undefined);
    const idle = this.idle ?? { registers: this.interpreter.newRegisters(), spare: new Map() };
    this.idle = undefined;
    try {
      const execution = new Execution(idle.registers, idle.spare, memory, call.values, this.threads, isNative, open);
      this.interpreter.start(execution);
      return yield* use(execution);
    } finally {
      memory.release();
      this.idle = idle;
    }
  }

  private *running(execution: Execution): Steps<unknown> {
    const { memory, values } = execution;
    try {
      yield* this.interpreter.run(execution);
    } finally {
      this.work += execution.done;
      memory.writeBack(values as unknown[]);
      writeBack(this.plan.bindings, values);
    }
    return this.returned.build(this.results ? memory.view(this.results) : [], values, (array, length) =>
      memory.take(array, length),
    );
  }

  now(call: Call): unknown {
    return this.executing(call, undefined, (execution) => this.running(execution)).next().value;
  }

  /** Progress is counted in operations, of which the total is a guess. */
  job(call: Call): Job<unknown> {
    let current: Execution | undefined;
    let total = Math.ceil(this.estimate.of(call.values)) + 1;
    return {
      operands: call.operands,
      isTrivial: this.interpreter.sites.size === 0,
      steps: (open) =>
        this.executing(call, open, (execution) => {
          current = execution;
          return this.running(execution);
        }),
      progress(run) {
        const share = run ? run.progress / run.frame.total : 0;
        const done = Math.floor(current ? current.done + share * current.launched : 0);
        if (done >= total) total = 2 * done;
        return [run ? done : total, total];
      },
    };
  }
}
