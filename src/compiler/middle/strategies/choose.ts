/** Chooses a strategy for each where statement, and proposes rival choices for the running kernel to time. */
import { findShapes } from '../analysis/shapes.js';
import type { Program } from '../ir/nodes.js';
import { liveValues } from '../ir/walk.js';
import { MANY_ARMS } from './apply.js';
import { MISPREDICTION, ONE_LANE, regionCost } from './costs.js';
import { type Design, designMachine, type Optimisations } from './design.js';
import type { Strategy } from './names.js';
import { type Profile, randomProfile, type Sample, sampledProfile } from './profile.js';
import { Opcodes, translate } from './programs.js';
import { batchSize, regroupObstacle } from './regroup.js';
import { findWheres, type Where } from './wheres.js';

export type { Strategy };

export interface Situation {
  readonly strategy: Strategy;
  readonly lanes: number;
  readonly repeatable: boolean;
  readonly aliased: boolean;
  /** Asked for only where it could change a choice. */
  sample(): Sample;
  readonly optimisations?: Optimisations;
}

/** What can be done with one statement. */
export interface Prospect {
  readonly where: Where;
  /** Undefined if its arms cannot be emulated, or need not be. */
  readonly design: Design | undefined;
  readonly regroupObstacle: string | undefined;
  /** The cost for each lane, if the iterations divide like this. */
  cost(strategy: 'select' | 'emulate' | 'regroup', profile: Profile): number;
  /** The same machine's delays, for other data. */
  delaysFor(profile: Profile): string;
}

/** Statements that are neither emulated nor regrouped by are selected. */
export interface Choice {
  readonly emulated: ReadonlyMap<Where, Design>;
  readonly regrouped: Where | undefined;
}

/** Making a mask, testing it and blending under it, for a whole step. */
const ARM_OVERHEAD = 24;
/** Code without branches keeps the processor's units about twice as busy. */
const STRAIGHT = 0.45;
const SORTING = 9;
/** The model is rough, so a strategy that it puts within this factor of the best is worth timing. */
const DOUBT = 1.6;
/** Below this cost for each lane, selection is not worth improving on. */
const CHEAP = 6;

const delayText = ({ delays }: Design) =>
  [...delays].map(([{ name }, delay]) => `${name} ${Math.min(delay, 32)}`).join();

function prospectOf(program: Program, where: Where, profile: () => Profile, situation: Situation): Prospect {
  const { strategy, lanes, repeatable, aliased, optimisations } = situation;
  const live = liveValues(program);
  const costs = where.arms.map(regionCost);
  const select = ({ weights, distinct, change }: Profile) => {
    const mean = costs.reduce((sum, cost, arm) => sum + cost * weights[arm], 0);
    const many = costs.length >= MANY_ARMS;
    // With few arms, every step meets them all, which is as easy to predict as meeting one.
    const surprises = many ? distinct * Math.min(1, 2 * change) : Math.min(distinct - 1, costs.length - distinct);
    return (
      distinct * (mean + ARM_OVERHEAD / lanes) + (surprises * MISPREDICTION + (many ? 0 : 4 * costs.length)) / lanes
    );
  };
  const worthy = strategy !== 'select' && (strategy !== 'auto' || select(randomProfile(where, lanes)) > CHEAP);
  const opcodes = new Opcodes();
  const translation =
    worthy && strategy !== 'regroup'
      ? translate(where, { shapes: findShapes(program), live, aliased, opcodes })
      : undefined;
  const designFor = ({ weights }: Profile) =>
    translation && designMachine(translation, opcodes, weights, lanes, optimisations);
  let design = designFor(randomProfile(where, lanes));
  if (design && (strategy === 'emulate' || STRAIGHT * design.cost < DOUBT * select(randomProfile(where, lanes))))
    design = designFor(profile());
  const obstacle = worthy ? regroupObstacle(program, where, repeatable, aliased) : 'it is too cheap to gain by that';
  const transfers = [...live].filter(
    (value) => value.kind === 'access' && value.level === 1 && value.array.home !== 'local',
  );
  const places = new Set(transfers.map((value) => value.kind === 'access' && `${value.action} ${value.array.id}`)).size;

  return {
    where,
    design,
    regroupObstacle: obstacle,
    delaysFor: (other) => (design ? delayText(designFor(other) as Design) : ''),
    cost(how, given) {
      if (how === 'select') return select(given);
      if (how === 'emulate') {
        const covered = design?.programs.reduce((sum, { arm }) => sum + given.weights[arm], 0) ?? 0;
        return design ? STRAIGHT * design.cost + Math.min(1, 2 * (1 - covered)) * select(given) : Infinity;
      }
      const change = Math.min(given.change, given.weights.filter((weight) => weight > 0).length / batchSize(where));
      return obstacle
        ? Infinity
        : SORTING +
            places * ONE_LANE +
            select({ ...given, change, distinct: 1 + change * lanes }) +
            change * MISPREDICTION;
    },
  };
}

export interface Decision {
  readonly prospects: readonly Prospect[];
  /** The likeliest to be fastest first. */
  readonly choices: readonly Choice[];
  /** Whether data like this sample calls for other delays than those that were compiled. */
  isOutdated(sample: () => Sample): boolean;
}

export function decide(program: Program, situation: Situation): Decision {
  const { strategy, lanes } = situation;
  const shapes = findShapes(program);
  const profileIn = (where: Where, sample: Sample) =>
    sampledProfile(where, sample, lanes) ?? randomProfile(where, lanes);
  const sampled = (where: Where) => profileIn(where, situation.sample());
  const random = (where: Where) => randomProfile(where, lanes);
  const prospects = (shapes.diverges ? findWheres(program, shapes) : []).map((where) =>
    prospectOf(program, where, () => sampled(where), situation),
  );

  const choose = (emulates: (prospect: Prospect) => boolean, gainOf: (prospect: Prospect) => number): Choice => {
    const [best] = prospects
      .filter((one) => !one.regroupObstacle && gainOf(one) > 0)
      .sort((a, b) => gainOf(b) - gainOf(a));
    const emulated = prospects.flatMap((one) =>
      one !== best && one.design && emulates(one) ? [[one.where, one.design] as const] : [],
    );
    return { emulated: new Map(emulated), regrouped: best?.where };
  };
  const never = () => 0;
  const choices: Choice[] = [];
  if (strategy === 'regroup')
    choices.push(
      choose(
        () => false,
        (one) => one.cost('select', random(one.where)),
      ),
    );
  else if (strategy !== 'auto') choices.push(choose(() => strategy === 'emulate', never));
  else {
    const least = (one: Prospect, profile: Profile, ...ways: ('select' | 'emulate' | 'regroup')[]) =>
      Math.min(...ways.map((way) => one.cost(way, profile)));
    const open = new Set(
      prospects.filter(
        (one) => least(one, random(one.where), 'emulate', 'regroup') < one.cost('select', random(one.where)),
      ),
    );
    const profiles = new Map([...open].map((one) => [one, sampled(one.where)]));
    const leads = (one: Prospect, way: 'emulate' | 'regroup', doubt: number, profile = profiles.get(one)) =>
      profile
        ? doubt * least(one, profile, 'select', way === 'emulate' ? 'select' : 'emulate') - one.cost(way, profile)
        : 0;
    const mayLead = (one: Prospect, way: 'emulate' | 'regroup') => {
      if (!open.has(one)) return 0;
      return Math.max(
        ...[profiles.get(one) as Profile, random(one.where)].map(
          (profile) => DOUBT * least(one, profile, 'select', 'emulate', 'regroup') - one.cost(way, profile),
        ),
      );
    };
    const emulatesBest = (one: Prospect) => leads(one, 'emulate', 1) > 0;
    choices.push(
      choose(emulatesBest, (one) => leads(one, 'regroup', 1)),
      choose(() => false, never),
      choose((one) => mayLead(one, 'emulate') > 0, never),
      choose(emulatesBest, (one) => mayLead(one, 'regroup')),
    );
  }

  const same = (a: Choice, b: Choice) =>
    a.regrouped === b.regrouped &&
    a.emulated.size === b.emulated.size &&
    [...a.emulated.keys()].every((where) => b.emulated.has(where));
  const emulating = prospects.filter(
    ({ where, design }) => design?.hasSlow && choices.some((choice) => choice.emulated.has(where)),
  );
  return {
    prospects,
    choices: choices.filter((choice, k) => choices.findIndex((other) => same(choice, other)) === k),
    isOutdated: (sample) =>
      emulating.some((one) => one.delaysFor(profileIn(one.where, sample())) !== delayText(one.design as Design)),
  };
}
