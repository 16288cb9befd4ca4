import { entryOf } from '../memo.js';
import type { ArrayValue, Template } from './abstract-values.js';
import type { Context } from './context.js';

type Fact =
  /** A local array needs memory; it changes its length; it is part of the result; its bytes are seen another way. */
  | ('indexed' | 'grows' | 'escapes' | 'punned')
  /** A loop is too big to unroll; it cannot be compiled otherwise. */
  | ('rolled' | 'unrolled')
  /** An object is changed in place, so a copy cannot stand for it. */
  | 'changed'
  /** Inlining does not end a function's recursion; it has more to do after a call of itself. */
  | ('recursive' | 'stacked')
  /** Inlining might end it after all; a loop will not do, so that is tried. */
  | ('finite' | 'inlined')
  /** Types are tested at run time. */
  | 'tagged'
  /** The code tests what a read gives, so the read may be out of range. */
  | 'tolerant'
  /** Tests that depend only on the call are settled when compiling, as some arm cannot be compiled. */
  | 'decided'
  /** A getter cannot be compiled, so it is called before the run. */
  | 'evaluated';

/** What a loop does to a variable, or to a part of one. */
export interface Carry {
  /** The further sorts that its scalars take on. */
  sorts: number;
  /** Whether it takes a value whose sort is not known even at run time. */
  untagged: boolean;
  /** The further shapes that it takes on. */
  readonly shapes: Template[];
  /** The arrays made in the loop that it comes to hold. */
  readonly allocations: Set<string>;
  /** Whether phis cannot carry it. */
  varies: boolean;
}

/** An array that is made in each round of a loop and outlives the round. It takes turns among several memories. */
export interface Rotation {
  readonly another: (context: Context) => ArrayValue;
  /** The loops and variables that may still hold an earlier one. */
  readonly holders: Set<string>;
}

/**
 * Lowering is optimistic: it takes each variable to be unchanged by a loop, each local array to have constant
 * indices, each short loop to be worth unrolling, and so on. When that proves wrong it notes the fact and starts
 * again. Facts only accumulate, so the attempts end.
 */
export class Speculation {
  /** Whether the current attempt rests on something that has proved wrong. */
  failed = false;
  /** Whether that was about what a loop carries. */
  failedInLoop = false;
  readonly rotations = new Map<string, Rotation>();
  private readonly loops = new Map<string, Map<string, Carry>>();
  private readonly facts = new Set<string>();
  private readonly lateFields = new Map<string, Set<string>>();

  private serial = 0;
  private lostCopies = false;

  /** A number that no attempt has had before. */
  fresh(): number {
    return this.serial++;
  }

  beginAttempt(): void {
    this.failed = false;
    this.failedInLoop = false;
    // Shapes that were learned from copies of an object are of no use once it is known to change.
    if (this.lostCopies)
      for (const carries of this.loops.values()) for (const carry of carries.values()) carry.shapes.length = 0;
    this.lostCopies = false;
  }

  carriedBy(loop: string): Map<string, Carry> {
    return entryOf(this.loops, loop, () => new Map());
  }

  carry(loop: string, key: string): Carry {
    const fresh = () => ({ sorts: 0, untagged: false, shapes: [], allocations: new Set<string>(), varies: false });
    return entryOf(this.carriedBy(loop), key, fresh);
  }

  /** As `carry`, for a change that the current attempt did not foresee. */
  revise(loop: string, key: string): Carry {
    this.failed = this.failedInLoop = true;
    return this.carry(loop, key);
  }

  /** The fields that a loop adds to the objects made at a site. */
  fieldsAddedTo(site: string): ReadonlySet<string> | undefined {
    return this.lateFields.get(site);
  }

  addField(site: string, name: string): void {
    entryOf(this.lateFields, site, () => new Set()).add(name);
    this.failed = true;
  }

  knows(fact: Fact, subject = ''): boolean {
    return this.facts.has(`${fact} ${subject}`);
  }

  /** Notes a fact before anything has rested on its opposite. */
  assume(fact: Fact, subject: string): void {
    this.facts.add(`${fact} ${subject}`);
  }

  learn(fact: Fact, subject = ''): void {
    const isNew = !this.knows(fact, subject);
    this.failed ||= isNew;
    this.lostCopies ||= isNew && fact === 'changed';
    this.facts.add(`${fact} ${subject}`);
  }

  /** Notes a fact that is kept on its subject. */
  set<T extends object, K extends keyof T>(subject: T, key: K, value: T[K]): void {
    this.failed ||= subject[key] !== value;
    subject[key] = value;
  }
}
