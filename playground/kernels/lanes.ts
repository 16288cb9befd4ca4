/**
 * Which lanes are busy in a stretch of the picture. The strategies and the virtual machines are the compiler's own, for
 * the version of the kernel that is running, and the way that each iteration goes comes from the call's data.
 */

import { detailsOf, type Place } from '../../src/compiler/front/source.js';
import { findShapes } from '../../src/compiler/middle/analysis/shapes.js';
import type { Loop, Program } from '../../src/compiler/middle/ir/nodes.js';
import { walk } from '../../src/compiler/middle/ir/walk.js';
import type { Strategy } from '../../src/compiler/middle/strategies/choose.js';
import { armTaken, takeSample } from '../../src/compiler/middle/strategies/profile.js';
import { batchSize } from '../../src/compiler/middle/strategies/regroup.js';
import type { Where } from '../../src/compiler/middle/strategies/wheres.js';
import { makeVersions, type Versions } from '../../src/compiler/middle/versions.js';
import type { Prepared } from '../../src/kernel/cache.js';
import type { Compiled } from '../../src/kernel/compiled.js';
import { firstDecisions, followerOf, roundCounter } from './decisions.js';
import { emulated, IDLE, inSteps, looped, type Step, selected } from './passes.js';

/** A place where lanes may part. 'straight' stands for a kernel that has none. */
export interface Site {
  readonly kind: 'branch' | 'loop' | 'straight';
  readonly line: number | undefined;
  readonly excerpt: string;
}

export interface LaneChart {
  readonly sites: readonly Site[];
  /** Which of them this chart shows. */
  readonly site: number;
  readonly strategy: Exclude<Strategy, 'auto'>;
  readonly lanes: number;
  /** The iterations that it covers. */
  readonly first: number;
  readonly count: number;
  readonly steps: readonly Step[];
}

/** How many iterations are shown, unless a regrouped batch has more. A loop takes far longer to follow. */
const STRETCH = { branch: 512, loop: 128, straight: 128 };

type Vector = NonNullable<Versions['vector']>;
const vectors = new WeakMap<Compiled, Vector | undefined>();

/** A compilation does not keep its plan, so that is made again. A scalar one is shown on the lanes that it forgoes. */
function vectorOf(call: Prepared): Vector | undefined {
  const { plan, compiled } = call;
  const strategy = plan.strategy === 'scalar' ? 'select' : plan.strategy;
  if (!vectors.has(compiled))
    vectors.set(compiled, makeVersions({ ...plan, strategy }, compiled, () => takeSample(plan.program, call)).vector);
  return vectors.get(compiled);
}

function loopsOf(program: Program): Loop[] {
  const loops: Loop[] = [];
  walk(program, (node) => node.kind === 'loop' && loops.push(node));
  return loops;
}

/** The loops of the source that lanes leave at different times. */
function partingLoops({ program }: Prepared['plan'], interior: Program): Loop[] {
  const shapes = findShapes(interior);
  const places = new Set(loopsOf(interior).flatMap((loop) => (shapes.leaks(loop) && loop.place) || []));
  return loopsOf(program).filter(({ place }) => place && places.delete(place));
}

function siteAt(kind: Site['kind'], place: Place | undefined): Site {
  const { line, excerpt = '' } = place ? detailsOf(place) : {};
  return { kind, line, excerpt: excerpt.trim() };
}

/** `iteration` is one that the stretch must cover, and `wanted` the number of a site. */
export function chartLanes(call: Prepared, iteration: number, wanted: number): LaneChart {
  const { plan, compiled, width } = call;
  const vector = vectorOf(call);
  const lanes = vector?.lanes ?? 1;
  const isScalar = compiled.lanes === 1 || compiled.tuner.leader === compiled.tier.scalarVersion;
  const choice = isScalar ? undefined : vector?.versions[compiled.tuner.leader]?.choice;
  const wheres = vector?.decision.prospects.map(({ where }) => where) ?? [];
  const loops = vector ? partingLoops(plan, vector.versions[0].interior) : [];
  const sites = [
    ...wheres.map(({ node }) => siteAt('branch', node.place)),
    ...loops.map(({ place }) => siteAt('loop', place)),
  ];
  if (sites.length === 0) sites.push(siteAt('straight', undefined));
  const site = wanted < sites.length ? wanted : 0;

  // Steps and batches count from the start of a row, and never cross its end.
  const sorter = choice?.regrouped;
  const most = sorter ? batchSize(sorter) : STRETCH[sites[site].kind];
  const first = iteration - ((iteration % width) % most);
  const count = Math.min(most, width - (first % width));

  const follower = followerOf(call);
  const follow = (one: number) => follower.bind(undefined, one);
  const armOf = (where: Where, one: number) => armTaken(where, firstDecisions(follow(one))) ?? IDLE;
  let order = Array.from({ length: count }, (_, k) => first + k);
  if (sorter) {
    const keys = order.map((one) => armOf(sorter, one)).map((arm) => (arm === IDLE ? sorter.arms.length : arm));
    order = order.toSorted((a, b) => keys[a - first] - keys[b - first]);
  }

  const where: Where | undefined = wheres[site];
  const loop: Loop | undefined = loops[site - wheres.length];
  const design = where && choice?.emulated.get(where);
  const used = choice ? lanes : 1;
  let steps: Step[];
  if (loop) {
    const roundsOf = roundCounter(loop);
    const rounds = order.map((one) => roundsOf(follow(one)));
    steps = inSteps(rounds, used, lanes, 0).map(looped);
  } else {
    const arms = order.map((one) => (where ? armOf(where, one) : 0));
    steps = inSteps(arms, used, lanes, IDLE).map((step) => (design ? emulated(step, design) : selected(step)));
  }
  const strategy = !choice ? 'scalar' : design ? 'emulate' : sorter ? 'regroup' : 'select';
  return { sites, site, strategy, lanes, first, count, steps };
}
