/** One evaluation of an operation. Every back end runs code through here, so permissions mean the same on all. */
import type { TypedArray } from '../../compiler/middle/ir/elements.js';
import { type Definition, FORWARD, type Forwarding, type Operand, wordsOf } from '../model/operations.js';
import { maskOf, type SideName, sideAfter } from '../model/states.js';
import { type Link, NEUTRAL, type Step, type Wiring } from '../model/wiring.js';
import { type Datum, isFreed, Kept, pack, packPortable, sharedArraysOf, unpack } from '../values/datum.js';
import { freeWhenForgotten } from '../values/wire.js';
import { isUnchanged, sampleOf } from './changes.js';

/** In place of a datum: the state keeps what it had. */
export const UNWRITTEN = Symbol('unwritten');
export type Written = Datum | typeof UNWRITTEN;

export interface Failure {
  readonly thrown: unknown;
}

class Handle implements Operand, Forwarding {
  readonly #firing: Firing;
  readonly #place: number;
  readonly #link: Link;
  #value: unknown;
  #stage: 'unread' | 'read' | 'assigned' | 'forwarded' = 'unread';
  /** What closed it, once something has. */
  #closedBy: string | undefined;
  #sample = 0;

  constructor(firing: Firing, place: number, link: Link) {
    this.#firing = firing;
    this.#place = place;
    this.#link = link;
  }

  #fault(text: string): TypeError {
    const { wiring, step } = this.#firing;
    const { name } = wiring.states[this.#link.state];
    return new TypeError(`operand ${this.#place + 1} of \`${step.operation?.name}\` (\`${name}\`) ${text}`);
  }

  #allow(isPermitted: boolean, done: string, word: string): void {
    if (this.#closedBy) throw this.#fault(`cannot be ${done} after ${this.#closedBy}`);
    if (!isPermitted)
      throw this.#fault(`cannot be ${done}: its signature is '${wordsOf(this.#link)}', without '${word}'`);
  }

  get value(): unknown {
    this.#allow(this.#link.read || this.#stage === 'assigned', 'read', 'read');
    if (this.#stage === 'unread') {
      const datum = this.#firing.data[this.#place];
      this.#value = unpack(datum, this.#firing.copies);
      if (!this.#link.write) this.#sample = sampleOf(datum);
      this.#stage = 'read';
    }
    return this.#value;
  }

  set value(value: unknown) {
    this.#allow(this.#link.write, 'written', 'write');
    if (this.#stage === 'read' && Object.is(value, this.#value)) return;
    this.#value = value;
    this.#stage = 'assigned';
  }

  [FORWARD](from: Handle): void {
    this.value = from.#firing.data[from.#place];
    this.#stage = 'forwarded';
  }

  grant(...sides: SideName[]): void {
    const link = this.#link;
    this.#allow(link.grant, 'granted', 'grant');
    const state = this.#firing.wiring.states[link.state];
    const before = this.#firing.controls[this.#place];
    let control = sides.length === 0 ? sideAfter(state, before & link.mask) : 0;
    for (const side of sides) control |= maskOf(state, side);
    if (control & (control - 1) && !state.multiple)
      throw this.#fault('cannot be granted to several sides, as the state does not have `multiple: true`');
    if (control === before && !state.multiple) this.#allow(link.reserve, 'granted to its own side', 'reserve');
    this.#close(control, 'it has been granted');
  }

  reserve(): void {
    this.#allow(this.#link.reserve, 'reserved', 'reserve');
    this.#close(this.#firing.controls[this.#place], 'it has been reserved');
  }

  neutralize(): void {
    this.#allow(true, 'neutralized', '');
    if (this.#link.isSure)
      throw this.#fault(`cannot be neutralized: with the signature '${wordsOf(this.#link)}' its transition is certain`);
    this.#close(NEUTRAL, 'it has been neutralized');
  }

  #checkUnchanged(): void {
    if (this.#stage !== 'read' || this.#link.write) return;
    const { data, copies } = this.#firing;
    if (!isUnchanged(data[this.#place], this.#value, this.#sample, copies))
      throw this.#fault(`had its data changed, but its signature is '${wordsOf(this.#link)}', without 'write'`);
  }

  #written(): Written {
    const value = this.#value;
    if (this.#stage === 'unread' || !this.#link.write) return UNWRITTEN;
    if (this.#stage === 'forwarded') return value as Datum;
    const { wiring, data, copies } = this.#firing;
    if (this.#stage === 'read') {
      if (Object.is(value, data[this.#place])) return UNWRITTEN;
      const { kind, data: advice } = wiring.states[this.#link.state];
      if (advice === 'share' && kind === 'temporary' && !copies) return new Kept(value as object);
    }
    try {
      return copies ? packPortable(value, copies) : pack(value);
    } catch (error) {
      // Freeing an array that was read is a way to consume it.
      if (this.#stage === 'read' && (copies ?? sharedArraysOf(data[this.#place])).some(isFreed)) return undefined;
      throw this.#fault(`cannot be handed on: ${(error as Error).message}`);
    }
  }

  #close(control: number, how: string): void {
    this.#checkUnchanged();
    const written = control === NEUTRAL ? UNWRITTEN : this.#written();
    this.#closedBy = how;
    this.#firing.close(this.#place, control, written);
  }

  /** Static, so that an operation sees only the methods of an `Operand`. */
  static checkLeftOver(handle: Handle): void {
    if (!handle.#closedBy) handle.#checkUnchanged();
  }

  static abandon(handle: Handle): void {
    if (handle.#closedBy) return;
    handle.#closedBy = 'the operation has ended';
    handle.#firing.close(handle.#place, NEUTRAL, UNWRITTEN);
  }
}

/** The control state that a sure operand is left in. */
export const sureControl = ({ states }: Wiring, link: Link, before: number): number =>
  link.isReader ? before : sideAfter(states[link.state], before & link.mask);

export abstract class Firing {
  /** How many operands the code has not let go of. */
  protected open: number;
  /** There while the code is awaited. */
  private awaited: Handle[] | undefined;

  constructor(
    readonly wiring: Wiring,
    readonly step: Step,
    /** For each operand: its datum, if it is readable, and its control state as the instruction fired. */
    readonly data: Datum[],
    readonly controls: readonly number[],
    /** Given where data must be portable. It collects the shared arrays that pass in and out as copies. */
    readonly copies: TypedArray[] | undefined,
  ) {
    this.open = step.links.length;
  }

  /** A held operand has had its transition. */
  protected abstract onTransition(place: number, control: number, written: Written): void;
  /** The code has finished with a sure operand. */
  protected abstract onRelease(place: number): void;
  /** Called once, after every operand has had one of those. */
  protected abstract onEnd(failure: Failure | undefined): void;
  /** Called before a failed operation's operands are let go. */
  protected onFailure(): void {}

  close(place: number, control: number, written: Written): void {
    this.open--;
    if (this.step.links[place].isSure) this.onRelease(place);
    else this.onTransition(place, control, written);
  }

  /** Returns whether the operation is still running. It throws nothing of the operation's. */
  start(code: Definition['code'] | undefined = this.step.operation?.code): boolean {
    const { links } = this.step;
    const handles = new Array<Handle>(links.length);
    for (let place = 0; place < links.length; place++) handles[place] = new Handle(this, place, links[place]);
    let failure: Failure | undefined;
    try {
      const result = code?.(...handles) as PromiseLike<unknown> | undefined;
      if (typeof result?.then === 'function') {
        this.awaited = handles;
        Promise.resolve(result).then(
          () => this.settle(undefined),
          (thrown) => this.settle({ thrown }),
        );
        return true;
      }
    } catch (thrown) {
      failure = { thrown };
    }
    this.end(handles, failure);
    return false;
  }

  /** Ends the wait for async code. If that is early, the code can no longer touch its operands. */
  protected settle(failure: Failure | undefined): void {
    const { awaited } = this;
    this.awaited = undefined;
    if (awaited) this.end(awaited, failure);
  }

  private end(handles: Handle[], given: Failure | undefined): void {
    let failure = given;
    try {
      if (!failure && this.open > 0) handles.forEach(Handle.checkLeftOver);
    } catch (thrown) {
      failure = { thrown };
    }
    if (failure) this.onFailure();
    if (this.open > 0) handles.forEach(Handle.abandon);
    if (this.copies) freeWhenForgotten(this.copies);
    this.onEnd(failure);
  }

  /** In place of `start`, for a firing whose code others have run. They have closed all but these operands. */
  conclude(unclosed: Iterable<number>, failure: Failure | undefined): void {
    if (failure) this.onFailure();
    for (const place of unclosed) this.close(place, NEUTRAL, UNWRITTEN);
    this.onEnd(failure);
  }
}
