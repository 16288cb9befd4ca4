/** What a lent thread does for `local.ts`: it loads the kernel's file for itself, and works pieces until it is stopped. */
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

/** Smaller buffers are copied. They may be shared with others, as a schema's are. */
const WORTH_MOVING = 2 ** 14;

/** The memory that can be moved to another thread along with a piece or a part. */
export function buffersOf(value: unknown, found = new Set<ArrayBuffer>()): ArrayBuffer[] {
  if (ArrayBuffer.isView(value)) {
    if (value.buffer instanceof ArrayBuffer && value.byteLength >= WORTH_MOVING) found.add(value.buffer);
  } else if (typeof value === 'object' && value !== null)
    for (const inner of Object.values(value)) buffersOf(inner, found);
  return [...found];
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
      last = last.then(() => work(piece)).then((part) => post(part, buffersOf(part)));
      last.catch(reject);
    });
  });
}
