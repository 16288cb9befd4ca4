/** The WebAssembly engine as the rest of the library sees it. */

import { DEFAULT_MEGABYTES, type Limits, limitFault, MEGABYTE } from '../core/limits.js';
import type { Node } from '../core/node.js';
import { isLongPower, unrolled } from '../core/power.js';
import type { Theory } from '../core/theory.js';
import { type Graph, toGraph } from '../core/walk.js';
import { compile } from './compile.js';
import { Fitness } from './fitness.js';
import { createHeap, type Heap } from './heap.js';
import type { Compiled, Image, Job } from './layout.js';
import { type Allowance, createMachine, type Machine, type Outcome } from './machine.js';
import { createMemory } from './memory.js';
import { HeapPrinter, jobFor, readTerm } from './results.js';

const DEFAULT_STEPS = 5_000_000_000;
/** Addresses have 32 bits. */
const MOST_MEGABYTES = 3500;
/** A memory can't shrink, so one that has grown past this is dropped once its result has been read. */
const LARGEST_KEPT = 64 * MEGABYTE;

const LONGEST_UNROLLED = 20_000;

/** A normal form that is still in the heap. It can be read once, in one of these ways, which frees the heap. */
export interface Reduced {
  rewrites: number;
  term(): Node;
  image(): Image;
  /** Its prefix form. Each piece is overwritten by the next. */
  prefixForm(): Iterable<Uint8Array>;
}

interface Tenancy {
  readonly compiled: Compiled;
  readonly heap: Heap;
  readonly machine: Machine;
}

interface Room {
  readonly memory: WebAssembly.Memory;
  tenancy?: Tenancy;
}

/** All theories take turns in one memory, since each memory reserves a great deal of address space. */
let idle: Room | undefined;

function vacate(room: Room): void {
  if (room.memory.buffer.byteLength <= LARGEST_KEPT) idle = room;
}

class Result implements Reduced {
  constructor(
    private readonly reducer: Reducer,
    private readonly room: Room,
    private readonly heap: Heap,
    private readonly root: number,
    public rewrites: number,
  ) {}

  term(): Node {
    const { theory, compiled } = this.reducer;
    vacate(this.room);
    return readTerm(this.heap.words(), this.root, theory.signature, (compiled as Compiled).nursery);
  }

  image(): Image {
    vacate(this.room);
    return this.heap.detach(this.root);
  }

  *prefixForm(): Generator<Uint8Array> {
    yield* this.reducer.printer.print(this.heap.words(), this.root);
    vacate(this.room);
  }
}

export const allowanceFor = ({ maxSteps = DEFAULT_STEPS, maxMemory = DEFAULT_MEGABYTES }: Limits): Allowance => ({
  steps: maxSteps,
  bytes: Math.min(maxMemory, MOST_MEGABYTES) * MEGABYTE,
});

export class Reducer {
  readonly fitness: Fitness;
  private cached: Compiled | undefined | 'too large';
  private heapPrinter: HeapPrinter | undefined;

  constructor(readonly theory: Theory) {
    this.fitness = new Fitness(theory);
  }

  get compiled(): Compiled | undefined {
    this.cached ??= compile(this.theory, this.fitness) ?? 'too large';
    return this.cached === 'too large' ? undefined : this.cached;
  }

  /** Undefined if the term needs the general engine. */
  admit(term: Node): Graph | undefined {
    if (!this.fitness.admits(term)) return undefined;
    let graph = toGraph(term);
    if (graph.nodes.some(isLongPower)) {
      const chain = unrolled(term, LONGEST_UNROLLED);
      if (!chain) return undefined;
      graph = toGraph(chain);
    }
    return graph.nodes.every((node) => this.fitness.admits(node)) && this.compiled ? graph : undefined;
  }

  /** Undefined if the term needs the general engine. */
  reduce(term: Node, limits: Limits): Reduced | undefined {
    const graph = this.admit(term);
    if (!graph) return undefined;
    const run = this.run(jobFor(graph, graph.nodes.length - 1), limits);
    for (let step = run.next(); ; step = run.next()) {
      if (step.done) return step.value;
      limits.onProgress?.(step.value);
    }
  }

  /** Yields the rewrites so far every few milliseconds. Other runs may come between. */
  *run(job: Job, limits: Limits): Generator<number, Reduced | undefined> {
    const compiled = this.compiled as Compiled;
    const room: Room = idle ?? { memory: createMemory() };
    idle = undefined;
    if (room.tenancy?.compiled !== compiled) {
      const heap = createHeap(compiled, room.memory);
      room.tenancy = { compiled, heap, machine: createMachine(compiled, room.memory, heap) };
    }
    const { heap, machine } = room.tenancy;
    const { end, root, rewrites } = yield* machine.run(job, allowanceFor(limits));
    if (end === 'normal') return new Result(this, room, heap, root, rewrites);
    vacate(room);
    if (end !== 'stuck') throw this.fault(end, machine.counts, limits);
    return undefined;
  }

  get printer(): HeapPrinter {
    this.heapPrinter ??= new HeapPrinter(this.theory.signature);
    return this.heapPrinter;
  }

  fault(end: Outcome['end'], counts: Float64Array, limits: Limits): Error {
    return limitFault(this.theory, counts, end === 'steps' ? end : allowanceFor(limits).bytes / MEGABYTE);
  }
}
