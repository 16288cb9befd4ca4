/**
 * A container's CPU quota, from Linux's control groups. Node 20 ignores it: its libuv (1.46) counts only the cores that
 * the process may run on. Threads beyond the quota would use it up early in each period, and then all stand still.
 */
import { builtin } from './builtin.js';

function textOf(path: string): string {
  try {
    return builtin('node:fs').readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** Version 2 has both numbers in one file. No limit is `max` there, and -1 in version 1. */
function quotaIn(folder: string, isUnified: boolean): number {
  const files = isUnified ? ['cpu.max'] : ['cpu.cfs_quota_us', 'cpu.cfs_period_us'];
  const [quota, period] = files.flatMap((name) => textOf(`${folder}/${name}`).split(' ')).map(Number);
  return quota > 0 && period > 0 ? quota / period : Number.POSITIVE_INFINITY;
}

/** How many cores' time this process may use. It is the least of its group's limit and those of the groups above. */
export function cpuQuota(root = ''): number {
  const groups = [...textOf(`${root}/proc/self/cgroup`).matchAll(/^\d+:([^:\n]*):(.*)/gm)];
  const group =
    groups.find(([, names]) => names.split(',').includes('cpu')) ?? groups.find(([, names]) => names === '');
  if (!group) return Number.POSITIVE_INFINITY;
  const [, names, path] = group;
  // A container often has its own group mounted at the top, where the rest of the path leads nowhere.
  const top = `${root}/sys/fs/cgroup${names ? '/cpu' : ''}`;
  const steps = path.split('/');
  return Math.min(...steps.map((_, k) => quotaIn(top + steps.slice(0, k + 1).join('/'), names === '')));
}
