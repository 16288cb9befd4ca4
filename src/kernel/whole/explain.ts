/**
 * Says how each loop of a whole function would run. It goes through the function once without storing anything, with
 * the loops' counters at typical values, and asks each site what it would do there.
 */
import { detailsOf, type Place, textAt } from '../../compiler/front/source.js';
import type { Dependence } from '../../compiler/middle/analysis/dependence/dependences.js';
import { isSizing, type Loop, type Region, type Statement, type Value } from '../../compiler/middle/ir/nodes.js';
import { armsOf, liveValues, originsOf, sliceOf } from '../../compiler/middle/ir/walk.js';
import type { LoopInfo } from '../../compiler/middle/whole/loops.js';
import type { Reduction } from '../../compiler/middle/whole/reductions.js';
import { whyNoWorkers } from '../../runtime/pool.js';
import { reasonFor } from '../advice.js';
import { aboutData, gatheredNames } from '../data-remarks.js';
import { aboutBackend, type Explanation, METHODS, report } from '../explain.js';
import type { Prepared } from '../variants.js';
import type { Execution } from './execution.js';
import type { Call, WholeFunction } from './function.js';
import { compute, newVisit } from './interpreter.js';
import type { Planned } from './scheme.js';
import type { Decision, Site } from './site.js';

const OPERATORS = {
  add: 'a sum',
  mul: 'a product',
  min: 'a minimum',
  max: 'a maximum',
  and: 'an AND',
  or: 'an OR',
  xor: 'an XOR',
};

function nameOf(reduction: Reduction): string[] {
  if (reduction.kind === 'fold') return [OPERATORS[reduction.operator]];
  return reduction.kind === 'best' ? [`the first ${reduction.isLeast ? 'least' : 'greatest'} value`] : [];
}

class Explainer {
  readonly remarks = new Map<Place['node'], { place: Place; texts: Set<string> }>();
  /** The launches, with the work of the loop that each is for. */
  readonly calls: { call: Prepared; work: number }[] = [];

  constructor(
    private readonly made: WholeFunction,
    private readonly execution: Execution,
  ) {}

  private say({ loop: { place } }: { loop: Pick<Loop, 'place'> }, text: string): void {
    if (!place) return;
    if (!this.remarks.has(place.node)) this.remarks.set(place.node, { place, texts: new Set() });
    this.remarks.get(place.node)?.texts.add(text);
  }

  statements(nodes: readonly Statement[]): void {
    const { registers, memory } = this.execution;
    const live = liveValues(this.made.plan.program);
    for (const node of nodes) {
      if (node.kind === 'block') this.region(node.body);
      else if (!live.has(node)) continue;
      else if (node.kind === 'operation') compute(node, registers);
      else if (node.action === 'load')
        registers[node.id] = memory.view(node.array)[registers[node.args[0].id] + 0] ?? 0;
      else if (isSizing(node.action) && registers[node.args[0].id] >= 0)
        memory[node.action](node.array, registers[node.args[0].id]);
    }
  }

  private pass(phis: readonly Value[], args: readonly Value[]): void {
    const { registers } = this.execution;
    const live = liveValues(this.made.plan.program);
    for (const [k, phi] of phis.entries()) if (live.has(phi)) registers[phi.id] = registers[args[k].id];
  }

  private region({ statements, end }: Region): void {
    const { registers } = this.execution;
    this.statements(statements);
    if (end.kind === 'jump') this.pass(end.label.phis, end.args);
    else if (end.kind === 'loop') {
      this.pass(end.phis, end.initial);
      this.loop(this.made.interpreter.sites.get(end) as Site);
    } else {
      // The arm that these values take comes last, so that its results stand.
      const choice = registers[(end.kind === 'branch' ? end.test : end.selector).id];
      const arms = armsOf(end);
      const taken = arms.at(
        end.kind === 'branch' ? +!choice : end.arms.findIndex(({ cases }) => cases.includes(choice)),
      );
      for (const arm of end.kind === 'branch' ? arms : []) if (arm !== taken) this.region(arm);
      this.region(taken as Region);
    }
  }

  private loop(site: Site): void {
    const { execution } = this;
    const { info } = site;
    const visit = newVisit(execution);
    let decision = site.decide(execution, visit);
    if (decision.kind === 'interpret' && site.needsRound) {
      this.allocateIn(info);
      decision = site.decide(execution, visit);
    }
    const { rounds, roundWork } = site;
    const work = (rounds || 1) * roundWork;
    const skipped = decision.kind === 'inside' ? Math.floor(rounds / 2) : 0;
    if (decision.kind === 'search') {
      this.say(info, 'a search: many rounds are tried at once, and the first that leaves the loop wins');
      this.calls.push({ call: site.search?.prepare(execution, 0, rounds) as Prepared, work });
    }
    if (decision.planned) this.spread(site, decision.planned, work);
    else if (decision.kind === 'scalar') {
      const call = execution.ready(site.sequential.prepare(execution, 1, decision.long ?? []));
      const { embedded = [] } = call.plan;
      this.calls.push({ call, work });
      const code = embedded.length > 0 ? 'one piece of compiled code' : 'compiled scalar code';
      this.say(info, `runs in order, as ${code}: ${this.obstacle(site, decision)}`);
      for (const [k, { place }] of embedded.entries())
        this.say(
          { loop: { place } },
          `vectorised, ${call.compiled.tier.embeddedLanes[k]} rounds at each step, wherever no round of a step needs another`,
        );
      if (site.sequential.filters) this.say(info, 'a filter: it appends without a branch');
      this.inner(info, 'runs in order, with the loop around it');
    } else if (decision.kind === 'inside') {
      this.say(
        info,
        `its rounds run in order, and the loops inside are looked at one by one: ${this.obstacle(site, decision)}`,
      );
      site.skip(execution, skipped);
      this.statements(info.loop.body);
    } else if (decision.kind === 'interpret') {
      this.say(info, 'too short to be worth compiling');
      this.inner(info, 'too short to be worth compiling');
    }
    site.skip(execution, rounds - skipped);
    if (info.count) this.region(info.count.guard.exit);
  }

  private allocateIn({ loop }: LoopInfo): void {
    const before = new Map(this.remarks);
    const { length } = this.calls;
    this.statements(loop.body);
    for (const node of this.remarks.keys()) if (!before.has(node)) this.remarks.delete(node);
    this.calls.length = length;
  }

  private inner({ children }: LoopInfo, text: string): void {
    for (const child of children) {
      if (!child.loop.place || !this.remarks.has(child.loop.place.node)) this.say(child, text);
      this.inner(child, text);
    }
  }

  private spread(site: Site, { scheme, launches }: Planned, work: number): void {
    const { info } = site;
    const { parts, histograms } = scheme;
    if (parts.length > 1) this.say(info, `split into ${parts.length} loops, which run one after another`);
    for (const { array } of histograms)
      this.say(info, `a histogram: each thread counts into its own copy of \`${array.name}\``);
    parts.forEach((part, k) => {
      const { target, root, digits, reductions } = part.candidate;
      const { extent, verdict } = launches[k];
      const given = part.prepare(launches[k]);
      if (given.width !== extent.width)
        this.say(target ?? info, `tiled, ${given.width} rounds at a time, so that what they read stays in the cache`);
      const method = given.stages?.methodFor(given);
      const call = method?.preview?.(given) ?? given;
      const { ordering, compiled } = call;
      this.calls.push({ call, work });
      if (method?.previewAhead) this.calls.unshift({ call: method.previewAhead(given), work });
      const threads = ordering ? 'in order on one thread' : 'shared among threads';
      if (compiled.lanes > 1) this.say(target ?? info, `vectorised, ${compiled.lanes} rounds at each step`);
      if (root === 'sunk') this.say(info, 'moved inside the vectorised loop');
      for (const loop of root === 'sunk' ? (digits.length > 0 || !target ? digits : [target]) : [info, ...digits])
        this.say(loop, threads);
      for (let loop = target?.parent; loop; loop = loop.parent)
        if (!digits.includes(loop)) this.say(loop, 'moved inside the vectorised loop');
      const names = reductions.flatMap(nameOf);
      if (names.length > 0)
        this.say(info, `a reduction: each lane finds ${names.join(', ')} for its own rounds, and these are combined`);
      if (ordering) this.say(info, `kept in order, as ${this.reason(site, ordering)}`);
      if (method && METHODS[method.name]) this.say(info, METHODS[method.name].replace(/^T/, 't').slice(0, -1));
      for (const { array } of verdict.scratches)
        if (!ordering) this.say(info, `each round has its own \`${array.name}\``);
    });
    this.inner(info, 'runs in order, within each lane');
  }

  private isStored({ info }: Site, value: Value): boolean {
    return info.accesses.some(({ args }) => args[1] === value);
  }

  private variable(site: Site, phi: Value): string {
    const { loop, nodes } = site.info;
    const sources = sliceOf(
      [loop.next[loop.phis.indexOf(phi as never)]],
      originsOf(this.made.plan.program),
      (value) => value.kind === 'phi' && value !== phi,
    );
    const update = [...sources].find((value) => value.kind === 'operation' && nodes.has(value));
    const text = update?.kind === 'operation' && update.place && textAt(update.place);
    const name = text && text.length < 60 && !text.includes('\n') ? `\`${text}\`` : 'a variable';
    const isSum =
      update?.kind === 'operation' &&
      /^(add|sub)$/.test(update.op) &&
      update.args.some((arg) => arg.kind === 'phi' && nodes.has(arg));
    const isFloat = isSum && !this.made.plan.ranges.of(update).whole && !this.made.whole.reassociate;
    if (isSum && this.made.plan.ranges.of(update).whole && this.isStored(site, update))
      return `${name} is a prefix sum of integers. One pass in order is quicker than the two that threads would need`;
    return isFloat
      ? `${name} adds fractions, whose order changes the result. If nothing reads the sum on the way, \`reassociate: true\` allows another order`
      : `${name} passes a value from each round to the next`;
  }

  private obstacle(site: Site, { choice }: Decision): string {
    if (!site.info.count || Number.isNaN(site.rounds)) return 'how often it goes round is not known when it starts';
    if (site.leavesEarly && !site.search) return 'whether it leaves early depends on what earlier rounds do';
    const dependence = choice?.obstacle?.dependence;
    if (!dependence) return choice ? 'vectors and threads would gain too little' : 'there is too little work in it';
    return this.reason(site, dependence);
  }

  private reason(site: Site, dependence: Dependence): string {
    const phi = site.parallel.variableIn(dependence.first.array);
    return phi ? this.variable(site, phi) : reasonFor(dependence);
  }
}

/** The explanation, and the launches that it speaks of, the heaviest first. */
export function surveyWhole(made: WholeFunction, call: Call): { remarks: Explainer['remarks']; calls: Prepared[] } {
  const steps = made.executing(call, undefined, function* (execution) {
    const explainer = new Explainer(made, execution);
    const { setup, body } = made.plan.program;
    explainer.statements([...setup, body]);
    const calls = explainer.calls.sort((a, b) => b.work - a.work).map((one) => execution.ready(one.call));
    return { remarks: explainer.remarks, calls };
  });
  return steps.next().value as ReturnType<typeof surveyWhole>;
}

export function explainWhole(made: WholeFunction, call: Call): Explanation {
  const { remarks, calls } = surveyWhole(made, call);
  const lines = [...remarks.values()]
    .sort(
      (a, b) =>
        +(a.place.source.helper !== undefined) - +(b.place.source.helper !== undefined) ||
        a.place.node.start - b.place.node.start,
    )
    .map(({ place, texts }) => {
      const { line, excerpt } = detailsOf(place);
      return { helper: place.source.helper, line, source: excerpt.trim(), remarks: [...texts] };
    });
  const lanes = Math.max(1, ...calls.flatMap(({ compiled }) => [compiled.lanes, ...compiled.tier.embeddedLanes]));
  const isShared = calls.some((one) => one.width * one.height > 1 && (!one.ordering || one.stages?.methodFor(one)));
  const threads = isShared && !whyNoWorkers() ? made.threads.count : 1;
  const summary = [
    lanes > 1 ? `Vectorised, with up to ${lanes} rounds at each step.` : 'No loop is vectorised whole.',
    ...calls.slice(0, 1).map(aboutBackend),
    ...aboutData(call.plan.bindings, call.values),
    threads > 1 ? `Runs on up to ${threads} threads, where a loop proves long enough to share.` : 'Runs on one thread.',
    ...(made.plan.precision === 'f32' ? ['Fractions are rounded to 32 bits.'] : []),
  ];
  return report({ lanes, threads, summary, lines, branches: [] });
}

export function explainLight({ plan, values }: Call): Explanation {
  const summary = [
    `Runs as plain JavaScript: gathering ${gatheredNames(plan.bindings, values)} into typed arrays would take longer than compiling saves. Keep the data in typed arrays to make it faster.`,
  ];
  return report({ lanes: 1, threads: 1, summary, lines: [], branches: [] });
}
