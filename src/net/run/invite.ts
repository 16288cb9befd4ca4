import { type Borrower, type Lease, lendThread } from '../../runtime/lease.js';
import { HOST_KEY } from '../model/net.js';
import { shapeOf, type Wiring } from '../model/wiring.js';
import type { Invitation, Role } from './guest.js';
import type { Address } from './job.js';
import { codeOf } from './modules.js';

const LOADING_KEY = 'lanewise.net.loading';

const SOURCE = `async (guest) => {
  const { url, loader } = guest.data;
  const loading = Symbol.for('${LOADING_KEY}');
  globalThis[loading] = true;
  let module;
  try {
    module = await (loader ? (await guest.load(loader)).importUserFile(url) : guest.load(url));
  } finally {
    globalThis[loading] = false;
  }
  const host = Symbol.for('${HOST_KEY}');
  await (module.default[host] ?? module.default.default[host])(guest);
}`;

export type Invite = (role: Role, borrower: Borrower) => Lease;

/** Gives a function that borrows a thread, which loads the net's module and then does as `guest.ts` says. */
export function inviter(wiring: Wiring, address: Address): Invite {
  const net = { ...address, shape: shapeOf(wiring), code: codeOf(address.url) };
  return (role, borrower) => lendThread(SOURCE, { ...net, role } satisfies Invitation, borrower);
}

/** Whether this is a lent thread in the middle of loading a net's module. */
export const isLoadingNet = (): boolean => Reflect.get(globalThis, Symbol.for(LOADING_KEY)) === true;
