/** Formulas of linear temporal logic in negation normal form. Equal formulas are one object. */
import type { Node } from '../core/node.js';
import { TermTable } from '../core/order.js';
import { fold } from '../core/walk.js';

type Shape =
  | { readonly type: 'true' | 'false' }
  | { readonly type: 'proposition'; readonly index: number; readonly holds: boolean }
  | { readonly type: 'next'; readonly right: Formula }
  | { readonly type: 'and' | 'or' | 'until' | 'release'; readonly left: Formula; readonly right: Formula };

/** A set of formulas is the sum of their bits. */
export type Formula = Shape & { readonly bit: bigint };

const DUALS = { true: 'false', false: 'true', and: 'or', or: 'and', until: 'release', release: 'until' } as const;

const connectiveOf = ({ symbol }: Node): string | undefined => /^ltl-(.*)/.exec(symbol.native ?? '')?.[1];

export class Formulas {
  /** Each comes after its parts. */
  readonly all: Formula[] = [];
  /** Whatever is not a connective. */
  readonly propositions = new TermTable();
  private readonly byKey = new Map<string, Formula>();

  /** The negation of a reduced term of LTL. */
  negationOf(term: Node): Formula {
    const read = (node: Node, parts: Formula[][]): Formula[] => {
      const connective = connectiveOf(node);
      if (connective === 'not') return parts[0].toReversed();
      return [true, false].map((holds, k) => {
        if (connective === undefined)
          return this.make({ type: 'proposition', index: this.propositions.add(node), holds });
        if (connective === 'next') return this.make({ type: 'next', right: parts[0][k] });
        const own = connective as keyof typeof DUALS;
        const type = holds ? own : DUALS[own];
        return this.make(
          type === 'true' || type === 'false' ? { type } : { type, left: parts[0][k], right: parts[1][k] },
        );
      });
    };
    return fold(term, read, undefined, (node) => (connectiveOf(node) ? node.items.length : 0))[1];
  }

  private make(shape: Shape): Formula {
    const key = Object.values(shape)
      .map((part) => (typeof part === 'object' ? part.bit.toString(2).length : part))
      .join();
    if (!this.byKey.has(key)) {
      this.all.push({ ...shape, bit: 1n << BigInt(this.all.length) });
      this.byKey.set(key, this.all[this.all.length - 1]);
    }
    return this.byKey.get(key) as Formula;
  }
}
