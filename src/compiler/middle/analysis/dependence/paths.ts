/** Where each access and jump stands: in which loops, and behind which tests. */
import {
  type Access,
  isFailure,
  type Jump,
  type Label,
  type Loop,
  type Program,
  type Region,
  type Statement,
  type Value,
} from '../../ir/nodes.js';
import { liveValues, remembered } from '../../ir/walk.js';

/** One thing that is known to have happened on the way. */
export type Step =
  | { readonly kind: 'test'; readonly test: Value; readonly outcome: boolean }
  | { readonly kind: 'cases'; readonly selector: Value; readonly cases: readonly number[] }
  /** Control came through the label's block, which it might have left by another way. */
  | { readonly kind: 'through'; readonly label: Label }
  | { readonly kind: 'failure' };

/** The steps so far, the last one first. Paths share their beginnings. */
export type Path = { readonly step: Step; readonly before: Path } | undefined;

export interface Site {
  readonly access: Access;
  /** The outermost first. */
  readonly loops: readonly Loop[];
  readonly path: Path;
  /** The last access that surely runs before it. */
  readonly after: Site | undefined;
}

export interface Paths {
  readonly sites: readonly Site[];
  /** The steps from the start of a label's block to a jump to it. Undefined for one that leaves a loop. */
  stepsTo(jump: Jump): readonly Step[] | undefined;
}

export function stepsOf(path: Path, since?: Path): Step[] {
  const steps: Step[] = [];
  for (let link = path; link && link !== since; link = link.before) steps.push(link.step);
  return steps;
}

export const findPaths = remembered((program: Program): Paths => {
  type Context = Omit<Site, 'access'>;
  const live = liveValues(program);
  const sites: Site[] = [];
  const entries = new Map<Label, Context>();
  const arrivals = new Map<Jump, Context>();
  const taking = (context: Context, step: Step): Context => ({ ...context, path: { step, before: context.path } });
  /** The oldest label that has been jumped to in the current block. */
  let farthest = Infinity;

  const statements = (nodes: readonly Statement[], start: Context): Context => {
    let context = start;
    for (const node of nodes) {
      if (isFailure(node)) {
        context = taking(context, { kind: 'failure' });
        farthest = -1;
      } else if (node.kind === 'access' && live.has(node)) {
        const site = { ...context, access: node };
        sites.push(site);
        context = { ...context, after: site };
      } else if (node.kind === 'block') {
        const outer = farthest;
        farthest = Infinity;
        entries.set(node.label, context);
        region(node.body, context);
        if (farthest < node.label.id) context = taking(context, { kind: 'through', label: node.label });
        farthest = Math.min(outer, farthest);
      }
    }
    return context;
  };
  const region = ({ statements: nodes, end }: Region, start: Context): void => {
    const context = statements(nodes, start);
    if (end.kind === 'jump') {
      arrivals.set(end, context);
      farthest = Math.min(farthest, end.label.id);
    } else if (end.kind === 'branch') {
      region(end.yes, taking(context, { kind: 'test', test: end.test, outcome: true }));
      region(end.no, taking(context, { kind: 'test', test: end.test, outcome: false }));
    } else if (end.kind === 'loop') statements(end.body, { ...context, loops: [...context.loops, end] });
    else {
      for (const { cases, body } of end.arms)
        region(body, cases.length > 0 ? taking(context, { kind: 'cases', selector: end.selector, cases }) : context);
    }
  };
  statements([program.body], { loops: [], path: undefined, after: undefined });

  return {
    sites,
    stepsTo(jump) {
      const [entry, arrival] = [entries.get(jump.label), arrivals.get(jump)];
      return entry && arrival?.loops.length === entry.loops.length ? stepsOf(arrival.path, entry.path) : undefined;
    },
  };
});

export function dominates(first: Site, second: Site): boolean {
  let site = second.after;
  while (site && site !== first) site = site.after;
  return site === first;
}
