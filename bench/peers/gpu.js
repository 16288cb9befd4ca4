import { ROUGHLY } from '../harness/answers.js';
import { KERNELS } from '../kernels/index.js';
import { PORTS } from './gpu-kernels.js';

/** gpu.js in `webasm` mode. Its inputs are converted to float32 beforehand, outside the timing. */
export async function gpuContenders(label, name, threads) {
  if (!PORTS[name]) throw new Error('gpu.js has no scattered stores, atomics or updates in place');
  const { GPU } = (await import('gpu.js')).default;
  const description = KERNELS[name];
  const { source, args, settings, finish = (cells) => [cells] } = PORTS[name](description.setUp(), description.size);
  const gpu = new GPU({ mode: 'webasm' });
  // gpu.js uses threads only for asynchronous calls.
  const threading = threads > 1 ? { asyncMode: true, poolSize: threads } : {};
  const compiled = gpu.createKernel(source, { output: [description.size].flat(), ...settings, ...threading });
  const inputs = args.map((value) => (ArrayBuffer.isView(value) ? Float32Array.from(value) : value));
  const run = () => compiled(...inputs);
  const answer = async () => {
    const result = await run();
    const { fallbackReason } = compiled.kernel;
    if (fallbackReason) throw new Error(`gpu.js left webasm mode: ${fallbackReason}`);
    return finish(Array.from(result).flatMap((row) => (typeof row === 'number' ? row : [...row])));
  };
  return [{ label, run, answer, accuracy: ROUGHLY, close: () => gpu.destroy() }];
}
