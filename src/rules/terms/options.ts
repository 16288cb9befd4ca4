/** Checks the options of the public functions. */
import { BOOLEAN, checkNames, describe, type Rule, whole } from '../../kernel/options.js';
import { ARROWS } from './states/search.js';

const ofType = (type: string): Rule => [(value) => typeof value === type, `a ${type}`];

const atLeast = (least: number): Rule => {
  const [accepts] = whole(least, Number.MAX_SAFE_INTEGER);
  return [(value) => value === Infinity || accepts(value), `a whole number from ${least} up, or Infinity`];
};

const RULES = {
  arrow: [(value) => ARROWS.some((arrow) => arrow === value), "'=>1', '=>+', '=>*' or '=>!'"],
  concurrent: BOOLEAN,
  depth: atLeast(0),
  fair: BOOLEAN,
  file: ofType('string'),
  label: ofType('string'),
  maxMemory: atLeast(1),
  maxSteps: atLeast(0),
  name: ofType('string'),
  onProgress: ofType('function'),
  onStep: ofType('function'),
  read: ofType('function'),
  steps: atLeast(0),
  suchThat: ofType('string'),
  threads: atLeast(1),
  trace: BOOLEAN,
} satisfies Record<string, Rule>;

type Name = keyof typeof RULES;

export const LIMITS: readonly Name[] = ['maxSteps', 'maxMemory', 'onProgress'];

export function checkOptions(options: object, caller: string, ...allowed: Name[]): void {
  checkNames(options, `${caller}()`, allowed);
  for (const [name, value] of Object.entries(options)) {
    const [accepts, wanted]: Rule = RULES[name as Name];
    if (value !== undefined && !accepts(value))
      throw new TypeError(`\`${name}\` must be ${wanted}, not ${describe(value)}`);
  }
}
