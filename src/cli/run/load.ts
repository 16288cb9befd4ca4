/** Finds the kernel in a user's file. */
import { Diagnostic } from '../../diagnostic.js';
import { Engine, engineOf } from '../../kernel/kernel.js';
import { loadModule } from '../shared/modules.js';
import { listOf } from '../shared/print.js';
import type { Flags } from './request.js';

export async function loadKernel(file: string, { threads, check }: Pick<Flags, 'threads' | 'check'>): Promise<Engine> {
  const exported = await loadModule(file);
  const engine = engineOf(exported.default);
  if (engine) {
    const { fn, options, definition } = engine;
    const changed = { ...options, threads: threads ?? options.threads, check: check ?? options.check };
    return new Engine(fn, changed, definition.dimensions, definition.source.file);
  }
  const wrap = "import { kernel } from 'lanewise'; export default kernel((i, out) => { ... });";
  if (typeof exported.default === 'function') {
    const hint = `Wrap it: ${wrap}\nFor a function of x and y, use kernel2d.`;
    throw new Diagnostic('its default export is a plain function, not a kernel', { file, hint });
  }
  const named = Object.keys(exported).filter((name) => engineOf(exported[name]));
  throw new Diagnostic('default' in exported ? 'its default export is not a kernel' : 'it has no default export', {
    file,
    hint: named.length > 0 ? `It exports ${listOf(named)}. Add: export default ${named[0]};` : `Write: ${wrap}`,
  });
}
