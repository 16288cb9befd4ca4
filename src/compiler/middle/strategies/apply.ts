/** Rewrites where statements for selection or for emulation. */
import type { Element } from '../ir/elements.js';
import type { Label, Program, Storage } from '../ir/nodes.js';
import type { Design } from './design.js';
import { InterpreterWriter } from './interpreter.js';
import { type Rows, type Where, WhereRewriter } from './wheres.js';

/** From this many arms on, selection goes straight to the arms that a step needs, and does not test each in turn. */
export const MANY_ARMS = 10;

/** Storage ids below those of all bindings. */
let lastStorageId = -(2 ** 20);

function newStorage(name: string, element: Element, home: 'table' | 'registers'): Storage {
  return { id: lastStorageId--, name, element, home, slot: 0, length: 0 };
}

export class Applier extends WhereRewriter {
  constructor(
    program: Program,
    wheres: readonly Where[],
    private readonly designs: ReadonlyMap<Where, Design>,
  ) {
    super(program, Applier.concerned(wheres, designs));
    this.build.neverChanges = (array) => array.home === 'table';
  }

  static concerned(wheres: readonly Where[], designs: ReadonlyMap<Where, Design>): Where[] {
    return wheres.filter((where) => designs.has(where) || (where.tree !== undefined && where.arms.length >= MANY_ARMS));
  }

  protected override where(where: Where, rows: Rows): void {
    const design = this.designs.get(where);
    const select = (arms: readonly number[]) => this.dispatch(rows, arms, (arm) => this.region(where.arms[arm]));
    if (!design) {
      select([...where.arms.keys()]);
      return;
    }
    const writer = new InterpreterWriter(this.build, design, rows, (value) => this.value(value), newStorage);
    const emulated = new Set(design.programs.map((program) => program.arm));
    const others = [...where.arms.keys()].filter((arm) => !emulated.has(arm));
    if (others.length === 0) this.emulate(where, design, writer);
    else
      this.build.branch(
        writer.among(others),
        () => select(others),
        () => this.emulate(where, design, writer),
      );
  }

  private emulate(where: Where, design: Design, writer: InterpreterWriter): void {
    const { build } = this;
    const { label } = design.exit;
    this.statements(design.shared);
    build.place = where.node.place;
    writer.run();
    const results = design.results.flatMap((port, k) => (this.live.has(label.phis[k]) ? writer.port(port) : []));
    const values = design.stores.map(({ port }) => writer.port(port));
    design.stores.forEach(({ access, port: { sources } }, k) => {
      const store = () => {
        build.place = access.place;
        build.access({ ...access, args: [this.value(access.args[0]), values[k]] });
      };
      if (sources.size === design.programs.length) store();
      else {
        const stores = writer.among(sources.keys());
        build.block((done) =>
          build.branch(
            stores,
            () => [store(), build.jump(done)],
            () => build.jump(done),
            { rare: true },
          ),
        );
      }
    });
    build.jump(this.labels.get(label) as Label, results);
  }
}

export function applyStrategies(
  program: Program,
  wheres: readonly Where[],
  designs: ReadonlyMap<Where, Design>,
): Program {
  return Applier.concerned(wheres, designs).length > 0 ? new Applier(program, wheres, designs).run() : program;
}
