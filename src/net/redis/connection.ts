/** Connections to Redis. BullMQ and ioredis are optional peers, loaded here and only when they are needed. */
import type * as BullMq from 'bullmq';
import type { Redis } from 'ioredis';
import { Diagnostic } from '../../diagnostic.js';
import { within } from '../waiting.js';
import { shownUrl } from './target.js';

/** In milliseconds. */
const CONNECTING = 10_000;
const RETRY = 250;
const LEAST_VERSION = 6.2;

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

export class Server {
  private readonly clients: Redis[] = [];
  private readonly secrets: string[];
  readonly name: string;

  private constructor(
    private readonly url: string,
    readonly bullMq: typeof BullMq,
    private readonly Client: typeof Redis,
    /** How long, in milliseconds, a lost connection is tried again. */
    private readonly persistence: number,
  ) {
    this.name = shownUrl(url);
    const { password, searchParams } = new URL(url);
    const decoded = new URLSearchParams(`p=${password.replaceAll('+', '%2B')}`).get('p');
    this.secrets = [password, decoded ?? '', searchParams.get('password') ?? ''].filter(Boolean);
  }

  static async at(url: string, persistence: number): Promise<Server> {
    const [bullMq, ioredis] = await Promise.all([
      peer<typeof BullMq>('bullmq'),
      peer<{ Redis: typeof Redis }>('ioredis'),
    ]);
    return new Server(url, bullMq, ioredis.Redis, persistence);
  }

  /** A client's errors carry the command that failed, which may be AUTH. So only their text is kept, and cleaned. */
  fault(error: unknown, doing = 'lost'): Diagnostic {
    if (error instanceof Diagnostic) return error;
    const { message, code } = error as NodeJS.ErrnoException;
    const cause = this.secrets.reduce((text, secret) => text.replaceAll(secret, '***'), message || String(code));
    return new Diagnostic(`${doing} Redis at ${this.name}: ${cause}`);
  }

  async connect(): Promise<Redis> {
    let hasConnected = false;
    let firstError: unknown;
    const retryStrategy = (tries: number) => (hasConnected && tries * RETRY < this.persistence ? RETRY : null);
    try {
      const client = new this.Client(this.url, { lazyConnect: true, maxRetriesPerRequest: null, retryStrategy });
      this.clients.push(client);
      client.on('error', (error) => {
        firstError ??= error;
      });
      const about = await within(
        CONNECTING,
        client.connect().then(() => client.info('server')),
      );
      if (firstError || about === undefined) throw new Error('it does not answer');
      const version = /redis_version:(\d+\.\d+)/.exec(about)?.[1];
      if (Number(version) < LEAST_VERSION) throw new Error(`it is version ${version}, and nets need ${LEAST_VERSION}`);
      hasConnected = true;
      return client;
    } catch (error) {
      throw this.fault(firstError ?? error, 'cannot use');
    }
  }

  close(): void {
    for (const client of this.clients.splice(0)) if (client.status !== 'end') client.disconnect();
  }
}
