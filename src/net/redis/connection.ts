/** Connections to Redis. BullMQ and ioredis are optional peers, loaded here and only when they are needed. */
import type * as BullMq from 'bullmq';
import type * as IoRedis from 'ioredis';
import { Diagnostic } from '../../diagnostic.js';
import { within } from '../waiting.js';
import { type Endpoint, endpointOf } from './endpoint.js';
import { shownUrl } from './target.js';

/** A Cluster has the same commands. */
export type Client = IoRedis.Redis;

/** In milliseconds: for the first connection; between tries; before a silent socket is dropped; before the user is told. */
const CONNECTING = 10_000;
const RETRY = 250;
const SILENCE = 10_000;
const WORRY = 3000;
const LEAST_VERSION = 6.2;

/** Refusals that end by themselves or by a failover. */
const PASSING =
  /\b(OOM|READONLY|LOADING|BUSY|MASTERDOWN|CLUSTERDOWN|TRYAGAIN|MOVED|ASK|NOREPLICAS|MISCONF|UNBLOCKED|NOSCRIPT)\b/;
const FORBIDDEN = /\bNOPERM\b|can't (run this command|access|publish)|ACL failure/;

/** What an ACL user needs. */
export const RIGHTS =
  '~lanewise:* &lanewise:runs +@read +@write +@scripting +@pubsub +@connection -@dangerous +info +time +cluster|slots +cluster|info';

/** By a name that bundlers cannot see, so that an application which has no use for the peers builds without them. */
async function peer<T>(name: string): Promise<T> {
  try {
    return await import(/* @vite-ignore */ /* webpackIgnore: true */ name);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_MODULE_NOT_FOUND') throw error;
    throw new Diagnostic(`running a net on Redis needs the package ${name}`, {
      hint: 'Run: npm install bullmq ioredis',
    });
  }
}

/** Whether Redis has refused a command for good. Any other error is worth another try. */
export function isRefusal(error: unknown): boolean {
  const { name, message } = error as Error;
  return name === 'ReplyError' && !PASSING.test(message);
}

interface Call {
  /** Counted in ticks, so that a spell in which this process stood still is not held against Redis. */
  waited: number;
  reject(error: unknown): void;
}

export class Server {
  readonly name: string;
  /** Counts the signs that Redis may have been out of reach, or have lost something. */
  troubles = 0;
  private readonly endpoint: Endpoint;
  private readonly clients: Client[] = [];
  private readonly calls = new Set<Call>();
  private readonly ticker: ReturnType<typeof setInterval>;
  private isCluster: boolean;
  /** Why it has been closed, once it has. */
  private ending: Diagnostic | undefined;
  private isWorried = false;
  private latestError: unknown;

  private constructor(
    url: string,
    readonly bullMq: typeof BullMq,
    private readonly ioredis: typeof IoRedis,
    /** How long, in milliseconds, a command is tried for. */
    private readonly persistence: number,
    private readonly notice: (text: string) => void,
  ) {
    this.name = shownUrl(url);
    this.endpoint = endpointOf(url);
    this.isCluster = !this.endpoint.master && this.endpoint.nodes.length > 1;
    this.ticker = setInterval(() => this.tick(), RETRY);
  }

  static async at(url: string, persistence: number, notice: (text: string) => void): Promise<Server> {
    const [bullMq, ioredis] = await Promise.all([peer<typeof BullMq>('bullmq'), peer<typeof IoRedis>('ioredis')]);
    return new Server(url, bullMq, ioredis, persistence, notice);
  }

  /** A client's errors carry the command that failed, which may be AUTH. So only their text is kept, and cleaned. */
  private causeOf(error: unknown): string {
    const { message, code } = (error ?? { message: 'it does not answer' }) as NodeJS.ErrnoException;
    return this.endpoint.secrets.reduce((text, secret) => text.replaceAll(secret, '***'), message || String(code));
  }

  fault(error: unknown, doing = 'cannot use'): Diagnostic {
    if (error instanceof Diagnostic) return error;
    const cause = this.causeOf(error);
    const hint = FORBIDDEN.test(cause) ? `The user needs these rights: ${RIGHTS}` : undefined;
    return new Diagnostic(`${doing} Redis at ${this.name}: ${cause}`, { hint });
  }

  private newClient(retry: () => number | null): Client {
    const { nodes, master, options } = this.endpoint;
    const common = {
      ...options,
      maxRetriesPerRequest: null,
      socketTimeout: SILENCE,
      // The name may by now be that of the new master.
      reconnectOnError: ({ message }: Error) => /\bREADONLY\b/.test(message),
    };
    if (this.isCluster) {
      const dnsLookup: IoRedis.DNSLookupFunction = (host, done) => done(null, host);
      const settings = { lazyConnect: true, clusterRetryStrategy: retry, dnsLookup, redisOptions: common };
      return new this.ioredis.Cluster(nodes, settings) as unknown as Client;
    }
    const sentinels = { sentinels: nodes, sentinelRetryStrategy: retry, sentinelCommandTimeout: WORRY };
    const place = master ? { ...sentinels, name: master, failoverDetector: true } : nodes[0];
    return new this.ioredis.Redis({ ...common, ...place, lazyConnect: true, retryStrategy: retry });
  }

  async connect(): Promise<Client> {
    let hasConnected = false;
    let firstError: unknown;
    try {
      const client = this.newClient(() => (hasConnected && !this.ending ? RETRY : null));
      this.clients.push(client);
      // BullMQ listens too, once for each run.
      client.setMaxListeners(Number.POSITIVE_INFINITY).on('error', (error) => {
        firstError ??= (error as { lastNodeError?: unknown }).lastNodeError ?? error;
        this.latestError = error;
      });
      // ioredis hears only a socket's first error, and one with TLS may have another as it closes.
      client.on('connect', () => client.stream?.on('error', () => {}));
      const about = await within(
        CONNECTING,
        client.connect().then(() => client.info('server')),
      );
      if (firstError || about === undefined) throw new Error('it does not answer');
      const mode = /_mode:(\w+)/.exec(about)?.[1];
      if (mode === 'sentinel') throw new Error("it is a Sentinel, so add the master's name to the URL: ?master=NAME");
      if (mode === 'cluster' && !client.isCluster) {
        client.disconnect();
        this.isCluster = true;
        return await this.connect();
      }
      const version = /redis_version:(\d+\.\d+)/.exec(about)?.[1];
      if (Number(version) < LEAST_VERSION) throw new Error(`it is version ${version}, and nets need ${LEAST_VERSION}`);
      hasConnected = true;
      for (const event of ['close', '-node']) client.on(event, () => this.troubles++);
      return client;
    } catch (error) {
      throw this.fault(firstError ?? error);
    }
  }

  /** Gives a command until it is answered. It may reach Redis more than once. Rejects only with a `Diagnostic`. */
  persist<T>(command: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const call: Call = { waited: 0, reject };
      const attempt = () => {
        if (!this.calls.has(call)) return;
        command().then(
          (answer) => this.calls.delete(call) && resolve(answer),
          (error) => {
            if (isRefusal(error)) return this.calls.delete(call) && reject(this.fault(error));
            this.troubles++;
            this.latestError = error;
            return setTimeout(attempt, RETRY).unref();
          },
        );
      };
      if (this.ending) reject(this.ending);
      else this.calls.add(call);
      attempt();
    });
  }

  private tick(): void {
    let longest = 0;
    for (const call of this.calls) {
      call.waited += RETRY;
      longest = Math.max(longest, call.waited);
    }
    const isWorried = longest >= WORRY;
    if (isWorried) this.troubles++;
    if (isWorried !== this.isWorried) {
      const limit = Number.isFinite(this.persistence) ? ` for up to ${this.persistence / 1000} s` : '';
      const waiting = `waiting${limit} for Redis at ${this.name}: ${this.causeOf(this.latestError)}`;
      this.notice(isWorried ? waiting : `Redis at ${this.name} is back`);
    }
    this.isWorried = isWorried;
    if (longest >= this.persistence) this.close(this.fault(this.latestError, 'lost'));
    if (longest <= RETRY) this.latestError = undefined;
  }

  close(reason = this.fault(new Error('the connection has been closed'))): void {
    this.ending ??= reason;
    clearInterval(this.ticker);
    for (const call of this.calls) call.reject(reason);
    this.calls.clear();
    for (const client of this.clients.splice(0)) if (client.status !== 'end') client.disconnect();
  }
}
