/** A Redis URL as ioredis's options. A parameter of the query that is not one of ours is passed on as it is. */
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import type { RedisOptions } from 'ioredis';
import { Diagnostic } from '../../diagnostic.js';

export interface Node {
  readonly host: string;
  readonly port: number;
}

export interface Endpoint {
  /** The URL's own, and those of `node=`: Sentinels if there is a `master`, and otherwise nodes of a Cluster. */
  readonly nodes: Node[];
  readonly master: string | undefined;
  readonly options: RedisOptions;
  /** What must not be shown. */
  readonly secrets: string[];
}

const FILES = ['ca', 'cert', 'key'] as const;
const TLS = [...FILES, 'passphrase', 'servername'] as const;
const OURS = new Set<string>([...TLS, 'master', 'node']);

/** A stray % stays as it is. */
const decoded = (text: string) => new URLSearchParams(`p=${text.replace(/[+&]/g, encodeURIComponent)}`).get('p') ?? '';

const nodeOf = ({ hostname, port }: URL, usual: number): Node => ({
  host: hostname.replace(/^\[|\]$/g, ''),
  port: port ? Number(port) : usual,
});

function contentsOf(file: string, name: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    // A key's own text may have been put where its path belongs.
    throw new Diagnostic(`the file that \`${name}=\` names in the URL of Redis cannot be read (${code})`);
  }
}

function tlsOf({ protocol, searchParams }: URL, host: string | undefined): ConnectionOptions | undefined {
  const given = TLS.flatMap((name) => (searchParams.has(name) ? [[name, searchParams.get(name) ?? '']] : []));
  if (protocol !== 'rediss:') {
    if (given.length === 0) return undefined;
    throw new Diagnostic(`\`${given[0][0]}=\` is for TLS, so the URL of Redis must begin with rediss://`);
  }
  if (searchParams.has('cert') !== searchParams.has('key'))
    throw new Diagnostic('a client certificate needs both `cert=` and `key=` in the URL of Redis');
  const isFile = (name: string) => (FILES as readonly string[]).includes(name);
  // Node sends no server name unless it is told to, and an address is not allowed as one.
  return {
    ...(host && !isIP(host) ? { servername: host } : {}),
    ...Object.fromEntries(given.map(([name, value]) => [name, isFile(name) ? contentsOf(value, name) : value])),
  };
}

export function endpointOf(text: string): Endpoint {
  const url = new URL(text);
  const query = url.searchParams;
  const master = query.get('master') ?? undefined;
  const usual = master ? 26379 : 6379;
  const others = query.getAll('node').map((node) => {
    if (URL.canParse(`redis://${node}`) && /^[^/?#@]+$/.test(node)) return nodeOf(new URL(`redis://${node}`), usual);
    throw new Diagnostic('`node=` in the URL of Redis must be a host and a port, such as node=10.0.0.2:26379');
  });
  const nodes = [nodeOf(url, usual), ...others];
  // A Sentinel's name is not that of the master which it points to, nor of the other Sentinels.
  const tls = tlsOf(url, master ? undefined : nodes[0].host);
  const sentinelTLS = master && tlsOf(url, others.length > 0 ? undefined : nodes[0].host);
  const options: RedisOptions = {
    ...Object.fromEntries([...query].filter(([name]) => !OURS.has(name))),
    ...(query.has('family') ? { family: Number(query.get('family')) } : {}),
    ...(url.username || url.password ? { username: decoded(url.username), password: decoded(url.password) } : {}),
    ...(url.pathname.length > 1 ? { db: Number(url.pathname.slice(1)) } : {}),
    ...(tls ? { tls } : {}),
    ...(sentinelTLS ? { sentinelTLS, enableTLSForSentinelMode: true } : {}),
  };
  const hidden = ['password', 'sentinelPassword', 'passphrase'].map((name) => query.get(name) ?? '');
  return { nodes, master, options, secrets: [url.password, decoded(url.password), ...hidden].filter(Boolean) };
}
