/** What a lent thread does for `local.ts`: it loads the kernel's file for itself, and works pieces until it is stopped. */
import { buffersOf, release } from './buffers.js';
import type { Job, Part, Piece } from './protocol.js';
import { openJob } from './work.js';

export interface Invitation {
  readonly url: string;
  readonly file: string;
  readonly job: Job;
}

export type FromThread = 'ready' | Part;

interface Guest {
  readonly data: Invitation;
  post(message: FromThread, transfer?: readonly ArrayBuffer[]): void;
  onMessage(handle: (piece: Piece) => void): void;
}

/** Whatever the module prints as it loads has been printed once already. */
async function quietly<T>(work: () => Promise<T>): Promise<T> {
  const streams = [process.stdout, process.stderr];
  for (const stream of streams) stream.write = () => true;
  try {
    return await work();
  } finally {
    for (const stream of streams) Reflect.deleteProperty(stream, 'write');
  }
}

export async function serve({ data: { file, job }, post, onMessage }: Guest): Promise<never> {
  const work = await quietly(() => openJob(file, job, { threads: 1 }));
  post('ready');
  return new Promise((_, reject) => {
    let last = Promise.resolve();
    onMessage((piece) => {
      last = last.then(async () => {
        const part = await work(piece);
        post(part, buffersOf(part));
        release(buffersOf(piece));
      });
      last.catch(reject);
    });
  });
}
