/** Finds the kernel, or the compiled function, in a user's file. */
import { Diagnostic } from '../../diagnostic.js';
import { Engine, engineOf } from '../../kernel/kernel.js';
import { WholeEngine, wholeEngineOf } from '../../kernel/whole/compile.js';
import { theHeap } from '../../runtime/heap.js';
import { loadModule } from '../shared/modules.js';
import { listOf } from '../shared/print.js';
import type { Flags } from './request.js';

type Overrides = Pick<Flags, 'threads' | 'check'>;

export async function loadKernel(file: string, overrides: Overrides): Promise<Engine> {
  const engine = await loadEngine(file, overrides);
  if (engine instanceof Engine) return engine;
  throw new Diagnostic('its default export is a whole function, and only a kernel will do here', { file });
}

export async function loadEngine(file: string, { threads, check }: Overrides): Promise<Engine | WholeEngine> {
  // Under a cap on address space this throws, where starting the loader's thread could abort the process.
  theHeap();
  const exported = await loadModule(file);
  const whole = wholeEngineOf(exported.default);
  if (whole) {
    const { definition, options } = whole;
    return new WholeEngine(definition.fn, { ...options, threads: threads ?? options.threads }, definition.source.file);
  }
  const engine = engineOf(exported.default);
  if (engine) {
    const { fn, options, definition } = engine;
    const changed = { ...options, threads: threads ?? options.threads, check: check ?? options.check };
    return new Engine(fn, changed, definition.dimensions, definition.source.file);
  }
  const wrap = "import { kernel } from 'lanewise'; export default kernel((i, out) => { ... });";
  if (typeof exported.default === 'function') {
    const hint = `Wrap it: ${wrap}\nFor a function of x and y, use kernel2d, and for one with its own loops, compile.`;
    throw new Diagnostic('its default export is a plain function, not a kernel', { file, hint });
  }
  const named = Object.keys(exported).filter((name) => engineOf(exported[name]) ?? wholeEngineOf(exported[name]));
  throw new Diagnostic('default' in exported ? 'its default export is not a kernel' : 'it has no default export', {
    file,
    hint: named.length > 0 ? `It exports ${listOf(named)}. Add: export default ${named[0]};` : `Write: ${wrap}`,
  });
}
