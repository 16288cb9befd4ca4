/**
 * `indexed`: a local array needs memory. `rolled`: a loop is too big to unroll. `pinned`: a value sizes an array.
 * `changed`: an object is changed in place, so a copy cannot stand for it. `tagged`: types are tested at run time.
 */
type Fact = 'indexed' | 'rolled' | 'pinned' | 'changed' | 'tagged';

/** A bit beside the sorts: a loop's variables hand their references round among themselves. */
export const SWAPPED = 16;
/** Another: the variable takes a value whose sort is not known even at run time. */
export const UNTAGGED = 32;

/**
 * Lowering is optimistic: it takes each variable to be unchanged by a loop, each local array to have constant
 * indices, and each short loop to be worth unrolling. When that proves wrong it notes a lesson and starts again.
 * Lessons only accumulate, so the attempts end.
 */
export class Lessons {
  /** Whether the current attempt rests on something that has proved wrong. */
  learned = false;
  /** Whether that was about what a loop carries. */
  learnedOfLoop = false;
  private readonly carried = new Map<string, Map<string, number>>();
  private readonly facts = new Set<string>();

  beginAttempt(): void {
    this.learned = false;
    this.learnedOfLoop = false;
  }

  /** For each slot that a loop changes: the further sorts and bits that it takes on, or -1 if phis cannot carry it. */
  carriedBy(loop: string): ReadonlyMap<string, number> {
    return new Map(this.carried.get(loop));
  }

  /** Notes, before the loop is lowered, that it carries this slot. */
  expect(loop: string, slot: string, sorts = 0): void {
    const slots = this.carried.get(loop) ?? new Map<string, number>();
    this.carried.set(loop, slots.set(slot, (slots.get(slot) ?? 0) | sorts));
  }

  carry(loop: string, slot: string, sorts: number): void {
    this.expect(loop, slot, sorts);
    this.learnedOfLoop = true;
    this.learned = true;
  }

  knows(fact: Fact, subject: string): boolean {
    return this.facts.has(`${fact} ${subject}`);
  }

  learn(fact: Fact, subject: string): void {
    this.learned ||= !this.knows(fact, subject);
    this.facts.add(`${fact} ${subject}`);
  }
}
