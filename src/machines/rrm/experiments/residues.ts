/** A sum that can be cut into any number of independent strands, to show how term rules scale. */
import { construct } from '../../../rules/terms/core/construct.js';
import { Source } from '../../../rules/terms/core/source.js';
import { loadTheory } from '../../../rules/terms/load.js';
import { reduceIn } from './terms.js';

const RESIDUES = `fmod RESIDUES is
  protecting NAT .
  op sum : Nat Nat Nat -> Nat .
  vars Count I Total : Nat .
  eq sum(0, I, Total) = Total .
  eq sum(s Count, I, Total) = sum(Count, s I, Total + (I * I) rem 7) .
endfm`;

export const STRANDS_FOR_A_NODE = 32;

/** The sum of `i * i % 7` for each `i` below `length`, which the strands must divide. */
export function residues(length: number, nodes: number) {
  const { theory } = loadTheory(new Source(RESIDUES, undefined), undefined);
  const { literals } = theory.signature;
  const [plus, sum] = ['1 + 1', 'sum(0, 0, 0)'].map((text) => theory.parse(text).symbol);
  const share = length / (STRANDS_FOR_A_NODE * nodes);
  const strands = Array.from({ length: length / share }, (_, k) =>
    construct(
      sum,
      [share, k * share, 0].map((value) => literals.integer(value)),
    ),
  );
  const outcome = reduceIn(theory, [construct(plus, strands)], { nodes });
  return { ...outcome, result: Number(outcome.result[0].value) };
}
