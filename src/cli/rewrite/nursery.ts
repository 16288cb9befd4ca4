/**
 * V8 doubles its nursery each time that enough has outlived it, however slowly, up to 32 MB, and keeps that. Terms die
 * young and states lie outside the heap, so a small nursery is as quick. The command owns its process, and can ask for one.
 */
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

const LEAST_BYTES = 8 * 2 ** 20;
/** Where terms do live long, a larger nursery pays, and adds little to the whole. */
const SHARE_OF_OLD = 0.25;

export const holdNursery = (): void => setFlagsFromString('--semi-space-growth-factor=1');

/** Lets it grow to a size at which collections are rare. It must be called again before it has doubled twice. */
export function tendNursery(): void {
  const sizes = new Map(getHeapSpaceStatistics().map((space) => [space.space_name, space.space_size]));
  const wanted = Math.max(LEAST_BYTES, (sizes.get('old_space') ?? 0) * SHARE_OF_OLD);
  setFlagsFromString(`--semi-space-growth-factor=${(sizes.get('new_space') ?? 0) < wanted ? 2 : 1}`);
}
