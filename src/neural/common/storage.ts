/** Where models and their working arrays live. The kernels' memory is not garbage collected, so this gives it back. */
import type { TypedArray } from '../../compiler/middle/ir/elements.js';
import { free, shared, type TypedArrayConstructor } from '../../kernel/shared.js';

type Named = Record<string, TypedArray>;

/** One store's arrays. It must not refer to the store, or the store could never be collected. */
interface Holding<Arrays extends Named = Named> {
  arrays: Arrays;
  readonly bytes: number;
}

/** Past this many bytes of models in the kernels' memory, those used longest ago move out. */
const BUDGET = 256 * 2 ** 20;

/** In order of last use. */
const residents = new Set<Holding>();
let residentBytes = 0;
let abandoned: FinalizationRegistry<Holding> | undefined;

function release(holding: Holding): void {
  free(...Object.values(holding.arrays));
  residents.delete(holding);
  residentBytes -= holding.bytes;
  abandoned?.unregister(holding);
}

function moveOut(holding: Holding): void {
  const copies = Object.entries(holding.arrays).map(([name, array]) => [name, array.slice()]);
  release(holding);
  holding.arrays = Object.fromEntries(copies);
}

function moveIn(holding: Holding, budget: number): void {
  for (const oldest of residents) if (residentBytes + holding.bytes > budget) moveOut(oldest);
  const moved: Named = {};
  try {
    for (const [name, array] of Object.entries(holding.arrays))
      moved[name] = shared(array.constructor as TypedArrayConstructor<TypedArray>, array);
  } catch (error) {
    free(...Object.values(moved));
    throw error;
  }
  holding.arrays = moved;
  residentBytes += holding.bytes;
}

/**
 * A model's arrays. They move into the kernels' memory when they are used, and leave it when the store is collected.
 * Finalisers never run during a synchronous loop, which may make any number of models. So idle stores also move out,
 * to ordinary arrays that the collector can take at any time.
 */
export class Store<Arrays extends Named> {
  readonly #holding: Holding<Arrays>;

  constructor(arrays: Arrays) {
    this.#holding = { arrays, bytes: Object.values(arrays).reduce((total, array) => total + array.byteLength, 0) };
  }

  /** The arrays are valid until another store is opened, so keep none across a call to the user's code. */
  open(budget = BUDGET): Arrays {
    const holding = this.#holding;
    if (!residents.delete(holding)) {
      moveIn(holding, budget);
      abandoned ??= new FinalizationRegistry(release);
      abandoned.register(this, holding, holding);
    }
    residents.add(holding);
    return holding.arrays;
  }
}

const scratches = new Map<string, TypedArray>();

/** A working array of at least this length, with stale contents. All models share one of each name. */
export function scratch<T extends TypedArray>(name: string, type: TypedArrayConstructor<T>, length: number): T {
  const old = scratches.get(name);
  if (old && old.length >= length && Object.getPrototypeOf(old) === type.prototype) return old as T;
  const array = shared(type, length);
  if (old) free(old);
  scratches.set(name, array);
  return array;
}
