import { whole } from '../../checks.js';
import { MAX_INSTRUCTIONS } from '../isa/instructions.js';
import { meshOf, TILES_ACROSS } from './geometry.js';

/** What the cluster is built of. All but `nodes` are counts for one node. */
export interface Hardware {
  readonly nodes: number;
  /** Request buses. */
  readonly buses: number;
  /** The BIUs among which the ensemble's column buses are shared out. */
  readonly bius: number;
  /** Memory controllers, each with a BIU of its own. */
  readonly memories: number;
  /** Network interfaces, each with a BIU of its own. */
  readonly interfaces: number;
  /** The size of the instruction memory. */
  readonly instructions: number;
}

export type HardwareOptions = { readonly [Name in keyof Hardware]?: number | undefined };

/** The paper's base configuration, but for the instruction memory, whose size it does not give. */
const BASE: Hardware = { nodes: 1, buses: 4, bius: 4, memories: 4, interfaces: 1, instructions: 65_536 };

export const MOST: Hardware = {
  nodes: 128,
  buses: 12,
  bius: TILES_ACROSS,
  memories: 12,
  interfaces: 4,
  instructions: MAX_INSTRUCTIONS,
};

export const HARDWARE_NAMES = Object.keys(BASE) as (keyof Hardware)[];

/** The fewest nodes, from `least` up, whose mesh is at most twice as wide as it is high. A prime number makes a line. */
export function compactCount(least: number): number {
  let nodes = Math.max(1, Math.ceil(least));
  while (nodes < MOST.nodes && meshOf(nodes).width > 2 * meshOf(nodes).height) nodes++;
  return Math.min(nodes, MOST.nodes);
}

export function hardwareOf(options: HardwareOptions): Hardware {
  const hardware = { ...BASE };
  for (const name of HARDWARE_NAMES) hardware[name] = whole(name, options[name] ?? BASE[name], 1, MOST[name]);
  return hardware;
}
