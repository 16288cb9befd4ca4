/** What the commands that use Redis have in common. */
import { Diagnostic } from '../../diagnostic.js';
import type { RedisTarget } from '../../net/redis/target.js';
import { say } from '../shared/print.js';

export interface ClusterFlags {
  /** `true` if the flag has no value. */
  readonly redis?: string | true;
  readonly id?: string;
  readonly resume?: string;
  readonly edited?: boolean;
}

export function redisUrl(flag: ClusterFlags['redis']): string {
  const url = typeof flag === 'string' ? flag : process.env.LANEWISE_REDIS;
  if (url) return url;
  throw new Diagnostic('the address of Redis is not given', { hint: 'Add --redis URL, or set LANEWISE_REDIS.' });
}

/** A command's run always has an id, so that it can be resumed. */
export function targetOf({ redis, id, resume, edited }: ClusterFlags): RedisTarget {
  return { redis: redisUrl(redis), resume, edited, id: id ?? (resume ? undefined : crypto.randomUUID().slice(0, 13)) };
}

export function announce(id: string, isResumed: boolean): void {
  say(
    isResumed
      ? `Resuming the run \`${id}\`.`
      : `Started the run \`${id}\`. If this command is stopped, repeat it with --resume ${id}`,
  );
}
