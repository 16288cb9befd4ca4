/**
 * The function that is being generated, and how it calls others.
 *
 * Each reducing function exists twice. The direct one uses the native stack, and passes on in `d` an estimate of its
 * use. Past `DEEPEST`, it hands its call to the deep one: a generator that yields its own calls to a loop which keeps
 * them on the heap. Deep code still calls other operators directly, until too many such loops are nested.
 */
import type { Operator } from '../core/operator.js';
import { lower } from '../core/power.js';
import { LEAF } from '../core/sequence.js';
import type { Engine } from './engine.js';
import { Script } from './script.js';
import type { Unit } from './unit.js';

/** In words of native stack. */
export const DEEPEST = 24_000;
export const SLICE = 2_000;
export const MOST_NESTED = 8;

export type Entry = 'reduce' | 'classify';

export interface Variant {
  readonly isDeep?: boolean;
  /** Order the parts of a multiset pattern for speed on a large subject, not as Maude does. */
  readonly isForLarge?: boolean;
  /** For concurrent steps: match as little as will do, and start at the item `from`. */
  readonly isResumable?: boolean;
  /** Leave the right side unreduced. */
  readonly isLazy?: boolean;
  /** The subject's parts may have numbers in a store. A result may be the whole new subject, with nothing around it. */
  readonly isForSearch?: boolean;
}

export class Frame {
  readonly script = new Script();
  readonly isDeep: boolean;
  readonly isForLarge: boolean;
  readonly isResumable: boolean;
  readonly isForSearch: boolean;

  constructor(
    readonly engine: Engine,
    readonly unit: Unit,
    variant: Variant,
  ) {
    this.isDeep = variant.isDeep ?? false;
    this.isForLarge = variant.isForLarge ?? false;
    this.isResumable = variant.isResumable ?? false;
    this.isForSearch = variant.isForSearch ?? false;
  }

  call(unit: Unit, entry: Entry, ...args: string[]): string {
    const [callee, list] = [this.script.ref(unit), ['d', ...args].join(', ')];
    const direct = `${callee}.${entry}(${list})`;
    if (!this.isDeep) return direct;
    const deep = `yield ${callee}.${entry}Deep(${list})`;
    return unit === this.unit
      ? `(${deep})`
      : `(${this.script.ref(this.engine)}.nesting < ${MOST_NESTED} ? ${direct} : ${deep})`;
  }

  /** An expression to return. A deep function returns the callee's generator, which then takes its place. */
  tailCall(unit: Unit, args: readonly string[]): string {
    return `${this.script.ref(unit)}.${this.isDeep ? 'reduceDeep' : 'reduce'}(${['d', ...args].join(', ')})`;
  }

  /** The name of one argument of a term whose operator is known and free. */
  argument(symbol: Operator, term: string, index: number): string {
    const { script } = this;
    if (!symbol.iter) return script.hold(`${term}.items[${index}]`);
    const below = script.hold(script.call(lower, term, 1));
    const unit = this.engine.unitOf(symbol);
    // A power that was hidden is new, so no membership has been tried on it.
    if (unit.memberships.length > 0)
      script.line(
        `if (${below}.symbol === ${script.ref(symbol)} && !${below}.normal) ${this.call(unit, 'classify', below)};`,
      );
    return below;
  }

  /** The name of an item of a sequence. */
  item(items: string, index: string): string {
    return this.script.hold(`${items}.length <= ${LEAF} ? ${items}[${index}] : ${items}.at(${index})`);
  }

  /** The normal form of a term that may not have been reduced. */
  normalize(term: string): string {
    const name = this.script.hold(term);
    const engine = this.script.ref(this.engine);
    return `(${name}.normal ?? ${this.isDeep ? `(yield ${engine}.normalizeDeep(d, ${name}))` : `${engine}.normalize(d, ${name})`})`;
  }
}
