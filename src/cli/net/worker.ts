/** `lanewise worker`. */
import { engineOf } from '../../kernel/kernel.js';
import { work } from '../../net/redis/cluster.js';
import { checkServeOptions, type ServeOptions } from '../../net/redis/serve.js';
import { loadModule } from '../shared/modules.js';
import { say } from '../shared/print.js';
import { redisUrl } from './cluster.js';
import { loadNetFile } from './load.js';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

export async function worker(file: string, flags: Partial<ServeOptions>): Promise<void> {
  const stopper = new AbortController();
  const options = { ...flags, redis: redisUrl(flags.redis), signal: stopper.signal };
  checkServeOptions(options);
  const isKernel = engineOf((await loadModule(file)).default) !== undefined;
  const { wiring, address } = isKernel ? (await import('../cluster/net.js')).kernelNet(file) : await loadNetFile(file);
  // Only the first signal is caught, so a second ends the process at once.
  const stop = () => {
    for (const signal of SIGNALS) process.off(signal, stop);
    say('finishing the firings in hand');
    stopper.abort();
  };
  for (const signal of SIGNALS) process.on(signal, stop);
  await work(wiring, address, options, say);
}
