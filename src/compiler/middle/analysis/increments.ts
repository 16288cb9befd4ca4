/** Recognises an array that a program only adds to, as in `counts[key]++`. */
import { type Access, operandsOf, type Program, type Storage, type Value } from '../ir/nodes.js';
import { usersOf } from '../ir/walk.js';
import { findPaths } from './dependence/paths.js';

export interface Increment {
  readonly load: Access;
  readonly store: Access;
  readonly action: 'add' | 'sub';
  readonly amount: Value;
}

/** Undefined unless every access to the array is part of an increment, whose values are used for nothing else. */
export function findIncrements(program: Program, array: Storage): Increment[] | undefined {
  const sites = findPaths(program).sites.filter(({ access }) => access.array === array);
  const users = usersOf(program);
  const increments: Increment[] = [];
  for (let k = 0; k < sites.length; k += 2) {
    const [load, store] = [sites[k].access, sites[k + 1]?.access];
    if (load.action !== 'load' || store?.action !== 'store' || load.args[0] !== store.args[0]) return undefined;
    const sum = store.args[1];
    const action = operandsOf(sum, 'sub') ? 'sub' : 'add';
    const [a, b] = operandsOf(sum, action) ?? [];
    const amount = a === load ? b : b === load && action === 'add' ? a : undefined;
    const isPlain = users.get(load)?.length === 1 && users.get(sum)?.length === 1 && load.level === store.level;
    if (!amount || !isPlain) return undefined;
    increments.push({ load, store, action, amount });
  }
  return increments.length > 0 ? increments : undefined;
}
