/** Kernels cannot allocate, so the arrays that a loop makes or grows must have their room before it is launched. */
import type { Access, Phi, Program, Value } from '../../compiler/middle/ir/nodes.js';
import { isSizing } from '../../compiler/middle/ir/nodes.js';
import { originsOf } from '../../compiler/middle/ir/walk.js';
import type { LoopInfo } from '../../compiler/middle/whole/loops.js';
import type { Survey } from '../../compiler/middle/whole/survey.js';
import type { Execution } from './execution.js';

/** Room is made for the most that this many rounds could append. */
const MOST_ROUNDS = 2 ** 20;

/** The loop's phi that a value is computed from by adding constants, and the most that is added. */
function riseOf(program: Program, info: LoopInfo, value: Value, depth = 0): { phi: Phi; most: number } | undefined {
  if (value.kind === 'phi' && info.loop.phis.includes(value)) return { phi: value, most: 0 };
  const origin = value.kind === 'phi' && value.level === info.level ? originsOf(program).get(value) : undefined;
  const [from, by] = value.kind === 'operation' && value.op === 'add' ? value.args : [];
  const sources = origin?.sources ?? (by?.kind === 'constant' && by.value >= 0 ? [from] : []);
  const rises = depth < 12 ? sources.map((source) => riseOf(program, info, source, depth + 1)) : [];
  if (rises.length === 0 || !rises.every((rise) => rise && rise.phi === rises[0]?.phi)) return undefined;
  const most = Math.max(...rises.map((rise) => rise?.most ?? 0)) + (by?.kind === 'constant' ? by.value : 0);
  return rises[0] && { phi: rises[0].phi, most };
}

export class Room {
  private readonly needs: {
    access: Access;
    cell: number;
    rise: { phi: Phi; most: number; each: number } | undefined;
  }[];

  constructor(
    program: Program,
    info: LoopInfo,
    private readonly survey: Survey<Float64Array>,
  ) {
    const { loop } = info;
    this.needs = info.accesses
      .filter(({ action }) => isSizing(action))
      .map((access) => {
        const rise = riseOf(program, info, access.args[0]);
        const each = rise && riseOf(program, info, loop.next[loop.phis.indexOf(rise.phi)]);
        return {
          access,
          cell: survey.cellOf(access.args[0]),
          rise: rise && each?.phi === rise.phi ? { ...rise, each: each.most } : undefined,
        };
      });
  }

  /**
   * Gives how many of the rounds now have their room, by the survey's last measure. That is 0 if the interpreter must
   * first make an array, and NaN if the room cannot be known.
   */
  make({ memory, registers }: Execution, wanted: number): number {
    const { lo, hi } = this.survey;
    const rounds = this.needs.some(({ rise }) => rise) ? Math.min(wanted, MOST_ROUNDS) : wanted;
    for (const { access, cell, rise } of this.needs) {
      if (access.action === 'allocate') {
        if (lo[cell] !== hi[cell]) return NaN;
        if (memory.view(access.array).length !== hi[cell]) return 0;
        continue;
      }
      const most = rise ? registers[rise.phi.id] + (rounds - 1) * rise.each + rise.most : hi[cell];
      if (!(most <= 2 ** 28)) return NaN;
      memory.reserve(access.array, most);
    }
    return rounds;
  }
}
