/** What all rewriters share: following the schedule, and checking the arguments of calls. */
import { Diagnostic } from '../../diagnostic.js';
import { describe } from '../../kernel/options.js';
import { arrayTypeFor, type Program, type Stage } from './language/program.js';
import type { FieldValues, GraphProgress, GraphRewriter } from './language/rule-set.js';
import { checkList, integerIn } from './language/shapes.js';

/** Holds the state and takes steps. Its arguments are already checked. */
export interface Ensemble {
  /** Values keep their low bits. */
  write(field: number, values: ArrayLike<number>, first: number, count: number): void;
  /** It may fill and return `into`, or leave that to the caller. */
  read(field: number, first: number, count: number, into?: FieldValues): FieldValues;
  /** Says whether anything changed, as the machine's wired OR does. */
  step(group: number): boolean;
  /** Does what stepping until nothing changes would, and says whether anything changed; or declines. */
  shortcut?(group: number): boolean | undefined;
  free(): void;
}

interface Loop {
  readonly stages: readonly Stage[];
  next: number;
  /** The count of changes when this round began. */
  since: number;
}

export class Controller<E extends Ensemble = Ensemble> implements GraphRewriter {
  /** The schedule, and the loops that are open in it. It is empty between runs. */
  private readonly stack: Loop[] = [];
  private changes = 0;
  private isFreed = false;

  constructor(
    private readonly program: Program,
    readonly ensemble: E,
  ) {}

  write(field: string, values: ArrayLike<number>, first = 0): void {
    const { copies, vertices } = this.program;
    const number = this.fieldNamed(field);
    checkList(values, 'the values to write');
    integerIn(first, 'the first vertex', 0, vertices);
    const count = values.length / copies;
    if (!Number.isInteger(count))
      throw new Diagnostic(`${values.length} values cannot be shared equally among ${copies} copies`);
    if (first + count > vertices)
      throw new Diagnostic(`${count} values from vertex ${first} on do not fit a graph of ${vertices} vertices`);
    this.ensemble.write(number, values, first, count);
    this.changes++;
  }

  read(field: string, first = 0, count = this.program.vertices - first, into?: FieldValues): FieldValues {
    const { vertices, copies, fields } = this.program;
    const number = this.fieldNamed(field);
    integerIn(first, 'the first vertex', 0, vertices);
    const length = copies * integerIn(count, 'the count of vertices', 0, vertices - first);
    const type = arrayTypeFor(fields[number].bits);
    if (into !== undefined && !(into instanceof type && into.length === length))
      throw new TypeError(`the array to read into must be a ${type.name} of length ${length}`);
    const values = this.ensemble.read(number, first, count, into);
    if (into && values !== into) into.set(values);
    return into ?? values;
  }

  run(limit = Infinity): GraphProgress {
    if (limit !== Infinity) integerIn(limit, 'the number of steps', 0, Number.MAX_SAFE_INTEGER);
    return this.follow(limit, false);
  }

  settle(): void {
    this.follow(Infinity, true);
  }

  free(): void {
    if (!this.isFreed) this.ensemble.free();
    this.isFreed = true;
  }

  protected checkAlive(): void {
    if (this.isFreed) throw new TypeError('this graph has been freed');
  }

  private fieldNamed(name: string): number {
    this.checkAlive();
    const { fields } = this.program;
    const number = fields.findIndex((field) => field.name === name && !field.fixed);
    if (number >= 0) return number;
    const names = fields.filter((field) => !field.fixed).map((field) => field.name);
    throw new Diagnostic(`${describe(name)} is not a field. The fields are ${names.join(', ')}`);
  }

  private follow(limit: number, mayShorten: boolean): GraphProgress {
    this.checkAlive();
    const { stack, ensemble } = this;
    if (stack.length === 0) stack.push({ stages: this.program.schedule, next: 0, since: 0 });
    let steps = 0;
    while (stack.length > 0) {
      const loop = stack[stack.length - 1];
      const stage: Stage | undefined = loop.stages[loop.next];
      if (stage === undefined) {
        if (stack.length === 1 || loop.since === this.changes) stack.pop();
        loop.next = 0;
        loop.since = this.changes;
      } else if (typeof stage !== 'number') {
        loop.next++;
        stack.push({ stages: stage.repeat, next: 0, since: this.changes });
      } else {
        if (steps === limit) return { steps, settled: false };
        const isAlone = stack.length > 1 && loop.stages.length === 1;
        const shortened = mayShorten && isAlone ? ensemble.shortcut?.(stage) : undefined;
        if (shortened ?? ensemble.step(stage)) this.changes++;
        if (shortened !== undefined) stack.pop();
        loop.next++;
        steps++;
      }
    }
    return { steps, settled: true };
  }
}
