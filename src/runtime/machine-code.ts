/**
 * Puts machine code in memory and calls it, through koffi. A page is written first and made executable afterwards, so
 * it is never both. Browsers never load this file.
 */
import type Koffi from 'koffi';
import { requireFrom } from './builtin.js';
import { theHeap } from './heap.js';
import { newProgramId, type Runnable } from './pool.js';
import { undisturbed } from './thread.js';
import { ENGINE } from './worker.js';

type Callback = keyof typeof ENGINE | 'pause';

/** What the compiler knows, and this file does not. */
export interface Architecture {
  /** C functions that take one pointer. `enter` takes a context, and calls the function that it names. */
  readonly stubs: { readonly bytes: Uint8Array; readonly entries: Readonly<Record<string, number>> };
  /** Offsets in a context, in bytes. */
  readonly context: Readonly<Record<Callback | 'entry' | 'args' | 'answered' | 'bytes', number>>;
}

export type Entry = (a: number, b: number, c?: number, d?: number) => number;

const [READ, WRITE, EXECUTE, PRIVATE_ANONYMOUS] = [1, 2, 4, 0x22];

/** What V8 itself calls. They are far quicker to reach than JavaScript is, where Node exports them. */
const SYMBOLS: Record<keyof typeof ENGINE, string> = {
  sin: '_ZN2v84base7ieee7543sinEd',
  cos: '_ZN2v84base7ieee7543cosEd',
  tan: '_ZN2v84base7ieee7543tanEd',
  remainder: 'fmod',
};
const PROBES = 64;

/** Why there can be no machine code here, if that is known without trying. */
export function platformObstacle(): string | undefined {
  const { arch, platform, versions } = process;
  if (arch !== 'x64') return `there is no native back end for ${arch} processors`;
  if (platform !== 'linux') return `the native back end runs only on Linux, not on ${platform}`;
  return versions.bun || versions.deno ? 'the native back end runs only on Node' : undefined;
}

/** Bundlers cannot follow this, so koffi stays out of bundles. */
function loadKoffi(): { koffi: typeof Koffi; path: string } {
  try {
    const find = requireFrom(import.meta.url);
    const path = find.resolve(['kof', 'fi'].join(''));
    return { koffi: find(path), path };
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    if (code === 'MODULE_NOT_FOUND') throw new Error('the optional package koffi is not installed');
    const forbidden = Reflect.has(process, 'permission') || process.execArgv.includes('--no-addons');
    throw new Error(
      forbidden ? 'this process may not load addons' : `koffi cannot be loaded (${message.split('\n')[0]})`,
    );
  }
}

function setAddress(words: Int32Array, offset: number, address: number): void {
  words[offset >> 2] = address;
  words[(offset >> 2) + 1] = address / 2 ** 32;
}

export class Loader {
  /** The address of the kernels' memory, which never moves. */
  readonly memory: number;
  /** Runs one of the stubs that ask about the processor. */
  readonly query: (entry: 'cpuid' | 'xgetbv', leaf: number) => Int32Array;
  private readonly koffi: typeof Koffi;
  private readonly libc: Record<'mmap' | 'mprotect' | 'munmap' | 'dlsym', (...args: unknown[]) => number>;
  private readonly context: Int32Array;
  private readonly enter: () => number;
  /** To the pool, all machine code is one program. */
  private readonly program: Pick<Runnable, 'id' | 'message'>;
  private readonly addresses = new WeakMap<ArrayBufferLike, number>();
  private readonly unmapper = new FinalizationRegistry<[number, number]>((held) => this.libc.munmap(...held));

  /** Throws, with the reason as its message, if machine code cannot be run. */
  constructor(private readonly architecture: Architecture) {
    const { koffi, path } = loadKoffi();
    const { stubs, context: layout } = architecture;
    const libc = koffi.load(null);
    this.koffi = koffi;
    this.libc = {
      mmap: libc.func('intptr_t mmap(intptr_t, size_t, int, int, int, long)'),
      mprotect: libc.func('int mprotect(intptr_t, size_t, int)'),
      munmap: libc.func('int munmap(intptr_t, size_t)'),
      dlsym: libc.func('intptr_t dlsym(intptr_t, const char *)'),
    };
    const start = this.map(stubs.bytes);
    const prototype = koffi.proto('int', ['intptr_t']);
    const stub = (name: string) => koffi.decode(BigInt(start + stubs.entries[name]), prototype);
    const context = new Int32Array(layout.bytes / 4);
    const contextAddress = this.addressOf(context.buffer);
    const queries = { cpuid: stub('cpuid'), xgetbv: stub('xgetbv') };
    this.query = (entry, leaf) => {
      const registers = Int32Array.of(leaf, 0, 0, 0);
      queries[entry](this.addressOf(registers.buffer));
      return registers;
    };
    const callbacks = this.connect(context);
    const enter = stub('enter');
    this.context = context;
    this.enter = () => enter(contextAddress);
    this.memory = this.addressOf(theHeap().buffer);
    const native = { path, enter: start + stubs.entries.enter, layout, context: context.slice(), callbacks };
    this.program = { id: newProgramId(), message: { native } };
  }

  /** Fills in the host's functions. Returns those that are JavaScript, which each thread must register for itself. */
  private connect(context: Int32Array): Callback[] {
    const { koffi } = this;
    const layout = this.architecture.context;
    const prototype = koffi.proto('double', ['double', 'double']);
    const callbacks: Callback[] = ['pause'];
    for (const name of Object.keys(SYMBOLS) as (keyof typeof ENGINE)[]) {
      const address = this.libc.dlsym(0, SYMBOLS[name]);
      const direct = address && koffi.decode(BigInt(address), prototype);
      const agrees = (_: unknown, k: number) => Object.is(direct(1.7 ** k, Math.PI), ENGINE[name](1.7 ** k, Math.PI));
      if (direct && Array.from({ length: PROBES }).every(agrees)) setAddress(context, layout[name], address);
      else callbacks.push(name);
    }
    const pause = () => {
      context[layout.answered >> 2] = 1;
      return 0;
    };
    for (const name of callbacks) {
      const address = koffi.register(name === 'pause' ? pause : ENGINE[name], koffi.pointer(prototype));
      setAddress(context, layout[name], Number(address));
    }
    return callbacks;
  }

  private map(bytes: Uint8Array): number {
    const { mmap, mprotect, munmap } = this.libc;
    const address = mmap(0, bytes.length, READ | WRITE, PRIVATE_ANONYMOUS, -1, 0);
    if (address === -1) throw new Error('there is no memory left for machine code');
    new Uint8Array(this.koffi.view(BigInt(address), bytes.length)).set(bytes);
    if (mprotect(address, bytes.length, READ | EXECUTE) === 0) return address;
    munmap(address, bytes.length);
    throw new Error('this system does not let a program make memory executable');
  }

  /** It holds for as long as the buffer is neither detached nor collected. */
  addressOf(buffer: ArrayBufferLike): number {
    let address = this.addresses.get(buffer);
    if (address === undefined) {
      address = Number(this.koffi.address(new Uint8Array(buffer, 0, 1)));
      this.addresses.set(buffer, address);
    }
    return address;
  }

  /** The code stays in memory for as long as the result, or one of its functions, is reachable. */
  load(bytes: Uint8Array, entries: Readonly<Record<string, number>>): Runnable {
    const { context, enter } = this;
    const { entry, args } = this.architecture.context;
    const code = { start: this.map(bytes) };
    const first = args >> 2;
    const call =
      (offset: number): Entry =>
      (a, b, c = 0, d = 0) => {
        setAddress(context, entry, code.start + offset);
        context[first] = a;
        context[first + 1] = b;
        context[first + 2] = c;
        context[first + 3] = d;
        return enter();
      };
    this.unmapper.register(code, [code.start, bytes.length]);
    const exports = Object.fromEntries(Object.entries(entries).map(([name, offset]) => [name, call(offset)]));
    return { ...this.program, entry: code.start + entries.step, exports };
  }
}

let outcome: Loader | string | undefined;

/** The loader, or the reason why there is none. It is tried once. */
export function theLoader(architecture: () => Architecture): Loader | string {
  try {
    outcome ??= platformObstacle() ?? undisturbed(() => new Loader(architecture()));
  } catch (error) {
    outcome = (error as Error).message;
  }
  return outcome;
}

export const isLoaderTried = (): boolean => outcome !== undefined;
