/** A classifier's settings, and their defaults. */
import { describe } from '../../kernel/options.js';
import { seedOf, whole } from '../common/checks.js';

export const METHODS = ['error-driven', 'counting'] as const;

export type Method = (typeof METHODS)[number];

export interface ClassifierSettings {
  /** The numbers in a row. */
  readonly features: number;
  /** `'error-driven'` (the default) is the more accurate. `'counting'` is WiSARD: one pass, in any order. */
  readonly method: Method;
  /** How many tuples look at a row. Size and time grow with it. The default is 768, or 128 for counting. */
  readonly tuples: number;
  /** The bits in a tuple. The default is 8, or for counting 1.3 log2(rows), from 4 to 21. Above 13, they are hashed to 13. */
  readonly tupleSize: number;
  /** The thermometer's bits for each feature. The default is 4096 / features, from 8 to 32. */
  readonly levels: number;
  /** How often error-driven training goes through the rows. The default is 6. */
  readonly passes: number;
  /** Settles the tuples and the order of training. The default is 1. */
  readonly seed: number;
  /** These two are kept with the model, so that `lanewise neural classify` can find the columns of a table. */
  readonly featureNames: readonly string[] | undefined;
  readonly labelName: string | undefined;
  /** For pictures, `[height, width]` or `[height, width, 3]`. It too is only kept for the command. */
  readonly shape: readonly number[] | undefined;
}

export type GivenSettings = Pick<ClassifierSettings, 'features'> & {
  readonly [Name in keyof ClassifierSettings]?: ClassifierSettings[Name] | undefined;
};

export const SETTING_NAMES: readonly (keyof ClassifierSettings)[] = [
  'features',
  'method',
  'tuples',
  'tupleSize',
  'levels',
  'passes',
  'seed',
  'featureNames',
  'labelName',
  'shape',
];

const MAX_FEATURES = 2 ** 22;
const MAX_TUPLES = 65_536;
const MAX_TUPLE_SIZE = 64;
const MAX_LEVELS = 255;
const MAX_PASSES = 10_000;
const MAX_ADDRESS_BITS = 13;

/** A tuple's table has 2 to this power rows. A larger tuple is hashed. */
export const addressBits = ({ tupleSize }: ClassifierSettings): number => Math.min(tupleSize, MAX_ADDRESS_BITS);

const clamp = (value: number, least: number, most: number) => Math.max(least, Math.min(most, Math.round(value)));

function namesOf(names: unknown, features: number): readonly string[] | undefined {
  if (names === undefined) return undefined;
  if (Array.isArray(names) && names.length === features && names.every((name) => typeof name === 'string'))
    return Object.freeze([...names]);
  throw new TypeError(`\`featureNames\` must be a list of ${features} strings, not ${describe(names)}`);
}

function shapeOf(shape: unknown, features: number): readonly number[] | undefined {
  if (shape === undefined) return undefined;
  const sides = Array.isArray(shape) && shape.map((side) => whole('shape', side, 1, features));
  if (sides && sides.reduce((product, side) => product * side, 1) === features) return Object.freeze(sides);
  throw new TypeError(`\`shape\` must be a list of sides whose product is ${features}, not ${describe(shape)}`);
}

export const featuresOf = (features: unknown): number => whole('features', features, 1, MAX_FEATURES);

/** `rows` is the number that the classifier is first fitted to. */
export function settingsOf(given: GivenSettings, rows: number): ClassifierSettings {
  const features = featuresOf(given.features);
  const { method = 'error-driven', labelName } = given;
  if (labelName !== undefined && typeof labelName !== 'string')
    throw new TypeError(`\`labelName\` must be a string, not ${describe(labelName)}`);
  if (!METHODS.includes(method))
    throw new TypeError(`\`method\` must be 'error-driven' or 'counting', not ${describe(method)}`);
  const isCounting = method === 'counting';
  const tupleSize = isCounting ? clamp(1.3 * Math.log2(rows), 4, 21) : 8;
  return Object.freeze({
    features,
    method,
    tuples: whole('tuples', given.tuples ?? (isCounting ? 128 : 768), 1, MAX_TUPLES),
    tupleSize: whole('tupleSize', given.tupleSize ?? tupleSize, 1, MAX_TUPLE_SIZE),
    levels: whole('levels', given.levels ?? clamp(4096 / features, 8, 32), 1, MAX_LEVELS),
    passes: whole('passes', given.passes ?? (isCounting ? 1 : 6), 1, isCounting ? 1 : MAX_PASSES),
    seed: seedOf(given.seed),
    featureNames: namesOf(given.featureNames, features),
    labelName,
    shape: shapeOf(given.shape, features),
  });
}
