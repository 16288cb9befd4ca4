/** The playground's views. Each is loaded when it is first shown. */
import type { Route } from './shell/route.js';
import type { View } from './shell/view.js';

/** The address of each page of the manual, by its name. The build supplies it. */
declare const MANUAL: Readonly<Record<string, string>>;

export interface Page {
  readonly id: string;
  readonly section: string;
  /** Its name, in a section of several pages. */
  readonly title?: string;
  /** What it is for. */
  readonly about: string;
  /** The name of its page of the manual, in whichever folder that is. */
  readonly manual: string;
  load(): Promise<{ open(route: Route): View | Promise<View> }>;
}

export const PAGES: readonly Page[] = [
  {
    id: 'kernels',
    section: 'Kernels',
    about:
      'Make a loop faster: an ordinary function is compiled to SIMD, run on every core, and checked against itself.',
    manual: 'kernels',
    load: () => import('./kernels/view.js'),
  },
  {
    id: 'nets',
    section: 'Nets',
    about:
      'A net joins the steps of a job, such as a pipeline, by the data that they share, so that they can run on threads or on a cluster. Step through one to see which orders are possible.',
    manual: 'net',
    load: () => import('./nets/view.js'),
  },
  {
    id: 'rules',
    section: 'Rules',
    title: 'Maude and REC',
    about: 'Model a system or a language as equations and rules, then run it, or search the states that it can reach.',
    manual: 'rewriting',
    load: () => import('./rules/view.js'),
  },
  {
    id: 'graph',
    section: 'Rules',
    title: 'Graph rules',
    about:
      'Simulate cellular automata and circuits: say how neighbours change, and the rules are applied everywhere at once.',
    manual: 'graph',
    load: () => import('./graph/view.js'),
  },
  {
    id: 'neural',
    section: 'Neural',
    about: 'An associative memory learns a pattern from one showing, and recalls it from a damaged copy.',
    manual: 'neural-memory',
    load: () => import('./neural/view.js'),
  },
  {
    id: 'bsm',
    section: 'Machines',
    title: 'BSM chip',
    about:
      'For the study of parallel hardware: a model, cycle by cycle, of a chip that was designed to train neural networks.',
    manual: 'bsm-chip',
    load: () => import('./bsm/view.js'),
  },
  {
    id: 'rrm',
    section: 'Machines',
    title: 'Rewrite Rule Machine',
    about:
      'For the study of parallel hardware: a model of a machine whose 576 small processors all obey one instruction at a time, as SIMD lanes do.',
    manual: 'rrm',
    load: () => import('./rrm/view.js'),
  },
];

export const manualLink = (name = 'index'): string => MANUAL[name] ?? MANUAL.index;
