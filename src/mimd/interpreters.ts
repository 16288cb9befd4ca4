import type { Unit } from '../compiler/back/code.js';
import type { Target } from '../compiler/back/target.js';
import type { Backend } from '../kernel/backend.js';
import type { Runnable } from '../runtime/pool.js';
import { MNEMONICS, type Mnemonic } from './code/instructions.js';
import type { Listing } from './code/listing.js';

/**
 * An interpreter has only the instructions that programs have needed so far, which makes it quick to build and its
 * cycle short. It is built again when they need more. The set never shrinks, so that happens only a few times.
 */
export function interpreters(
  build: (target: Target, set: readonly Mnemonic[]) => Unit,
): (listing: Listing, backend: Backend) => Runnable {
  const built = new Map<Backend, { set: readonly Mnemonic[]; runnable: Runnable }>();
  return ({ opcodes }, backend) => {
    const last = built.get(backend);
    const set = MNEMONICS.filter((name, opcode) => opcodes[opcode] === 1 || last?.set.includes(name));
    if (last?.set.length === set.length) return last.runnable;
    const runnable = backend.load(backend.target.assemble(build(backend.target, set)));
    built.set(backend, { set, runnable });
    return runnable;
  };
}
