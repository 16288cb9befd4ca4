import type { Kernel } from 'lanewise';

type Args = [out: Float64Array, data: { years: Float64Array }];
const SIZE = 5000;

/** Whether a kernel matches the plain loop, before `change` and after it, on this thread and on the pool. */
export function agree(made: Kernel<Args>, plain: (i: number, ...args: Args) => void, change: () => void) {
  const years = new Float64Array(SIZE).map((_, k) => k / 97);
  const ours = new Float64Array(SIZE);
  const isSame = () => {
    const theirs = new Float64Array(SIZE);
    for (let i = 0; i < SIZE; i++) plain(i, theirs, { years });
    return ours.every((value, i) => value === theirs[i]);
  };
  made.run(SIZE, ours, { years });
  const wasSame = isSame();
  change();
  return made.runAsync(SIZE, ours, { years }).then(() => wasSame && isSame());
}
