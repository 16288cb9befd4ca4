/** The sizes of a network, and where each level's weights and values stand in flat arrays. */
import { Diagnostic } from '../../../diagnostic.js';
import { count } from '../../../formats/wording.js';
import { list, oneOf, whole } from '../../checks.js';
import { FAN } from '../chip/registers.js';

/** Which units get an input that is held at 1. `spare` is those with fewer than four others. */
export const BIASES = ['spare', 'all', 'none'] as const;
export type Bias = (typeof BIASES)[number];

export interface Level {
  readonly units: number;
  /** The units or inputs below. */
  readonly sources: number;
  /** The sources, and the bias if there is one. */
  readonly fanIn: number;
  readonly firstWeight: number;
  /** Where its sources' values begin. Its own follow, at `firstValue + fanIn`. */
  readonly firstValue: number;
}

export interface Shape {
  readonly layers: readonly number[];
  readonly bias: Bias;
  readonly levels: readonly Level[];
  readonly inputs: number;
  readonly outputs: number;
  readonly weights: number;
  readonly values: number;
}

const CHIP_LEVELS = 3;
const MOST_LEVELS = 8;
const MOST_UNITS = 255;
/** The longest local array of a kernel. */
export const MOST_WEIGHTS = 4096;

export const fitsChip = (layers: readonly number[]): boolean =>
  layers.length <= CHIP_LEVELS + 1 && layers.every((size) => size <= FAN);

export function shapeOf(given: unknown, wantedBias: Bias): Shape {
  const layers = list('layers', given, 2, MOST_LEVELS + 1).map((size) => whole('each layer', size, 1, MOST_UNITS));
  const bias = oneOf('bias', wantedBias, BIASES);
  let [weights, values] = [0, 0];
  const levels = layers.slice(1).map((units, k): Level => {
    const sources = layers[k];
    const fanIn = bias === 'all' || (bias === 'spare' && sources < FAN) ? sources + 1 : sources;
    const level = { units, sources, fanIn, firstWeight: weights, firstValue: values };
    weights += units * fanIn;
    values += fanIn;
    return level;
  });
  if (weights > MOST_WEIGHTS)
    throw new Diagnostic(`layers of ${layers.join('-')} have ${count(weights, 'weight')}; the limit is 4,096`);
  const outputs = layers[levels.length];
  return { layers, bias, levels, inputs: layers[0], outputs, weights, values: values + outputs };
}

/** A shape that chips can be wired into. */
export function chipShape(layers: unknown, bias: Bias = 'spare'): Shape {
  const shape = shapeOf(layers, bias);
  const hint = 'The sweep takes larger networks.';
  if (!fitsChip(shape.layers))
    throw new Diagnostic(
      `layers of ${shape.layers.join('-')} do not fit the chips, which make up to 3 levels of 4 units over 4 inputs`,
      { hint },
    );
  if (shape.levels.some(({ fanIn }) => fanIn > FAN))
    throw new Diagnostic('a chip with four inputs in use has none left for a bias', { hint });
  return shape;
}
