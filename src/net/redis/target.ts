import { BOOLEAN, checkOptions, type Rule } from '../options.js';

export interface RedisTarget {
  /** A `redis://` or `rediss://` URL. */
  readonly redis: string;
  /** Names the run, so that it outlives this process. If a run of that name is there already, it is resumed. */
  readonly id?: string | undefined;
  /** The same, but it is an error if there is no such run. */
  readonly resume?: string | undefined;
  /** Resumes the run even if the module's text has changed, so long as the wiring has not. */
  readonly edited?: boolean | undefined;
}

export const RUN_ID: Rule = [
  (value) => typeof value === 'string' && /^[^\p{C}]{1,200}$/u.test(value),
  'a name of 1 to 200 characters',
];

/** Checked apart from other options, whose messages repeat the value. */
export const REDIS_URL: Rule = [() => true, ''];

/** The URL without its user, password and query, for messages. Throws if it is not a Redis URL. */
export function shownUrl(url: unknown): string {
  const parsed = typeof url === 'string' && URL.canParse(url) ? new URL(url) : undefined;
  // A password with a / or # in it would otherwise be taken for a part of the address.
  if (
    parsed?.hostname &&
    /^rediss?:$/.test(parsed.protocol) &&
    /^(\/\d*)?$/.test(parsed.pathname) &&
    !/@/.test(parsed.search + parsed.hash)
  )
    return `${parsed.protocol}//${parsed.host}${parsed.pathname}`;
  throw new TypeError(
    'the address of Redis must be a URL such as redis://127.0.0.1:6379 or rediss://user:password@host:6380/0\n' +
      'Marks such as / # ? and @ in a password must be percent-encoded.',
  );
}

export function checkRedisTarget(target: RedisTarget): void {
  checkOptions(target, '`on`', { redis: REDIS_URL, id: RUN_ID, resume: RUN_ID, edited: BOOLEAN });
  shownUrl(target.redis);
  if (target.id !== undefined && target.resume !== undefined) throw new TypeError('give `id` or `resume`, not both');
}
