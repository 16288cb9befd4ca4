/** The controller's part of a compiled rule set: the loops of its schedule, and an entry for each group alone. */
import { Diagnostic } from '../../../../diagnostic.js';
import type { Stage } from '../../../../rules/graph/language/program.js';
import { tidy } from '../../isa/program.js';
import { BARRIER, NOTE_CHANGE } from './conventions.js';

export interface StepText {
  readonly name: string;
  /** Its code for each inbox that it takes in turn. Labels begin with `@`. */
  readonly turns: readonly string[];
  /** It stores into other cells' inboxes. */
  readonly isDistant: boolean;
}

const MOST_LOOPS = 31;
/** Rounds of up to so many lines are written out, to save the loop's two. So are those whose inboxes take turns. */
const SHORT_ROUND = 128;

class Schedule {
  readonly lines: string[] = [];
  private labels = 0;
  private innerLoops = 0;

  constructor(
    private readonly steps: readonly StepText[],
    private readonly isCluster: boolean,
  ) {}

  /** ORs a register over the nodes. */
  agree(register: string): void {
    if (this.isCluster) this.lines.push(`barrier ${register}, ${register}`);
  }

  /** `isFenced` keeps its stores from meeting those of another step that uses the inbox. */
  step(group: number, isFenced: boolean, round: number | 'round' = 1, turn = 0): void {
    const { name, turns, isDistant } = this.steps[group];
    const text = turns[turn % turns.length];
    const fence = isDistant && (isFenced || turns.length === 1) ? [this.isCluster ? BARRIER : 'wait'] : [];
    const remark = `; ${name.replace(/[^\p{L}\p{N} ]/gu, '_')}`;
    this.lines.push(
      remark,
      ...fence,
      text.replaceAll('@', `step${this.labels++}`).replaceAll(NOTE_CHANGE, `any changed, ${round}`),
      ...fence,
    );
  }

  /** Tells every open loop, if something has changed. */
  private noteChange(): void {
    this.lines.push('sne scratch, changed, 0', 'mul scratch, scratch, -1', 'or loops, loops, scratch');
  }

  stages(stages: readonly Stage[], depth: number): void {
    for (const stage of stages) {
      if (typeof stage === 'number') {
        this.lines.push('mov changed, 0', 'mov stale, -1', 'add steps, steps, 1');
        this.step(stage, true);
        this.noteChange();
      } else if (stage.repeat.every((inner) => typeof inner === 'number')) this.innerLoop(stage.repeat);
      else this.outerLoop(stage.repeat, depth);
    }
  }

  private outerLoop(stages: readonly Stage[], depth: number): void {
    if (depth === MOST_LOOPS)
      throw new Diagnostic(`the rule set does not fit: its schedule nests over ${MOST_LOOPS + 1} deep`);
    const label = `repeat${this.labels++}`;
    this.lines.push(`${label}:`, `and loops, loops, ${~(1 << depth)}`);
    this.stages(stages, depth + 1);
    this.agree('loops');
    this.lines.push(`and scratch, loops, ${1 << depth}`, `bne scratch, 0, ${label}`);
  }

  /**
   * After a round that changes nothing, no later one changes anything. So several run between the barriers, each with
   * a bit of its own in `changed`, and the last has bit 0. A loop is passed over if nothing has changed since it last ended.
   */
  private innerLoop(groups: readonly number[]): void {
    const isSlow = groups.some((group) => /\bld\b/.test(this.steps[group].turns[0]));
    const rounds = (isSlow ? 1 : 4) * (this.isCluster ? 2 : 1);
    const isFenced = groups.filter((group) => this.steps[group].isDistant).length > 1;
    const [batch, round, last, count, done] = ['batch', 'round', 'last', 'count', 'done'].map(
      (name) => name + this.labels,
    );
    this.labels++;
    const bit = this.innerLoops < 32 ? 1 << this.innerLoops++ : 0;
    if (bit !== 0) this.lines.push(`and changed, stale, ${bit}`, `beq changed, 0, ${last}`);
    this.lines.push(`${batch}:`, 'mov changed, 0');
    const length = groups.reduce((sum, group) => sum + this.steps[group].turns[0].split('\n').length, 0);
    if (length <= SHORT_ROUND || groups.some((group) => this.steps[group].isDistant)) {
      for (let left = rounds - 1; left >= 0; left--)
        for (const group of groups) this.step(group, isFenced, 1 << left, left);
    } else {
      this.lines.push(`mov round, ${1 << (rounds - 1)}`, `${round}:`);
      for (const group of groups) this.step(group, isFenced, 'round');
      this.lines.push('shr round, round, 1', `bne round, 0, ${round}`);
    }
    this.agree('changed');
    this.lines.push(
      `bne changed, ${2 ** rounds - 1}, ${last}`,
      `add steps, steps, ${rounds * groups.length}`,
      'mov loops, -1',
      'mov stale, -1',
      `jmp ${batch}`,
      `${last}:`,
      `add steps, steps, ${groups.length}`,
      `beq changed, 0, ${done}`,
      'mov loops, -1',
      'mov stale, -1',
      `${count}:`,
      `add steps, steps, ${groups.length}`,
      'sub scratch, changed, 1',
      'and changed, changed, scratch',
      `bne changed, 0, ${count}`,
      `${done}:`,
      `and stale, stale, ${~bit}`,
    );
  }
}

export function scheduleText(stages: readonly Stage[], steps: readonly StepText[], isCluster: boolean): string {
  const schedule = new Schedule(steps, isCluster);
  const { lines } = schedule;
  lines.push('bge entry, 0, alone', 'mov steps, 0', 'mov stale, -1');
  schedule.stages(stages, 0);
  lines.push('halt', '; One step of the group that the host has chosen', 'alone:', 'mov changed, 0');
  for (const group of steps.keys()) {
    lines.push(`bne entry, ${group}, after${group}`);
    schedule.step(group, false);
    schedule.agree('changed');
    lines.push('halt', `after${group}:`);
  }
  return tidy(lines.join('\n'));
}
