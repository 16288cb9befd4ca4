/** V8's settings for rewriting. The command owns its process, so it may change them; the library doesn't. */
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

const LEAST_BYTES = 8 * 2 ** 20;
/** Where terms do live long, a larger nursery pays, and adds little to the whole. */
const SHARE_OF_OLD = 0.25;

export function tuneEngine(): void {
  // V8 doubles its nursery each time that enough has outlived it, however slowly, up to 32 MB. Terms die young, and
  // states lie outside the heap, so a smaller one is as quick.
  setFlagsFromString('--semi-space-growth-factor=1');
  // Each rule calls the same helpers from many places. Copying them all in costs more to compile than it saves.
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=250');
}

/** Lets the nursery grow to a size at which collections are rare. It is to be called often during long work. */
export function tendNursery(): void {
  const sizes = new Map(getHeapSpaceStatistics().map((space) => [space.space_name, space.space_size]));
  const wanted = Math.max(LEAST_BYTES, (sizes.get('old_space') ?? 0) * SHARE_OF_OLD);
  setFlagsFromString(`--semi-space-growth-factor=${(sizes.get('new_space') ?? 0) < wanted ? 2 : 1}`);
}
