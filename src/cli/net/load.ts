import { realpathSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import type { Wiring } from '../../net/model/wiring.js';
import type { Address } from '../../net/run/job.js';
import { wiringIn } from '../../net/run/load.js';
import { loaderUrl } from '../../net/run/modules.js';
import { loadModule } from '../shared/modules.js';

/** Threads load the file as the command does, so `lanewise` is the command's own copy there too. */
export async function loadNetFile(file: string): Promise<{ wiring: Wiring; address: Address }> {
  const wiring = wiringIn(await loadModule(file), file);
  return { wiring, address: { url: pathToFileURL(realpathSync(file)).href, loader: loaderUrl() } };
}
