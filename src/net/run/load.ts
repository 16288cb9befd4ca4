import { Diagnostic } from '../../diagnostic.js';
import { describe } from '../../kernel/options.js';
import { type Net, wiringOf } from '../model/net.js';
import type { Wiring } from '../model/wiring.js';
import { isObject } from '../options.js';
import { isLoadingNet } from './invite.js';
import type { Address } from './job.js';
import { addressOf, importModule } from './modules.js';

/** A module whose default export is a net, by its URL or path; or, where no other thread needs it, the net itself. */
export type NetSource = URL | string | Net;

export interface Loaded {
  readonly wiring: Wiring;
  readonly address: Address | undefined;
}

export function wiringIn(module: Record<string, unknown>, file: string): Wiring {
  const exported = module.default;
  // A module that has been compiled to CommonJS has its default export one level down.
  const wiring = wiringOf(exported) ?? (isObject(exported) ? wiringOf(exported.default) : undefined);
  if (wiring) return wiring;
  const named = Object.keys(module).find((name) => wiringOf(module[name]));
  throw new Diagnostic('default' in module ? 'its default export is not a net' : 'it has no default export', {
    file,
    hint: named ? `Add: export default ${named};` : 'Write: export default net(...), or pipeline(...)',
  });
}

export async function loadNet(source: NetSource): Promise<Loaded> {
  const wiring = wiringOf(source);
  if (wiring) return { wiring, address: undefined };
  if (typeof source !== 'string' && !(isObject(source) && 'href' in source))
    throw new TypeError(
      `a net is given as the URL of its module, or as what net() returns, not as ${describe(source)}`,
    );
  if (isLoadingNet())
    throw new Error("a net's module runs a net as it loads, so every thread would too\nCall runNet from another file.");
  const address = addressOf(source as URL | string);
  return { wiring: wiringIn(await importModule(address), address.url), address };
}
