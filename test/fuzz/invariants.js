// Checks the IR's invariants in every form that a call is compiled through. A broken one seldom shows in the results.
import { printProgram } from '../../src/compiler/middle/ir/print.js';
import { armsOf } from '../../src/compiler/middle/ir/walk.js';
import { makeVersions } from '../../src/compiler/middle/versions.js';
import { engineOf } from '../../src/kernel/kernel.js';

/** Throws if a value is used where it is not in scope, or a jump goes to a block that does not enclose it. */
export function verify(program) {
  const visible = new Set();
  const need = (...things) => {
    for (const thing of things) {
      if (!thing || thing.kind === 'constant' || thing.kind === 'input' || visible.has(thing)) continue;
      throw new Error(`${thing.id} is used out of scope in:\n${printProgram(program)}`);
    }
  };
  const scoped = (things, visit) => {
    const added = [];
    const define = (thing) => added.push(thing) && visible.add(thing);
    things.forEach(define);
    visit(define);
    for (const thing of added) visible.delete(thing);
  };
  const statements = (list, define) => {
    for (const node of list) {
      if (node.kind === 'block') region(node.body, [node.label]);
      else need(...node.args, node.shown);
      (node.kind === 'block' ? node.label.phis : [node]).forEach(define);
    }
  };
  const region = ({ statements: list, end }, labels = []) =>
    scoped(labels, (define) => {
      statements(list, define);
      need(end.test, end.selector, end.label, ...(end.args ?? end.initial ?? []));
      for (const arm of armsOf(end)) region(arm);
      if (end.kind !== 'loop') return;
      scoped(end.phis, (inner) => {
        statements(end.body, inner);
        need(...end.next);
      });
    });
  scoped([], (define) => {
    statements([...program.setup, program.body], define);
    need(program.limit);
  });
}

export function verifyCall(kernel, size, args) {
  const { plan, compiled } = engineOf(kernel).prepare('run', size, args);
  const { scalar, vector } = makeVersions(plan, compiled, () => []);
  const versions = vector?.versions.flatMap(({ interior, keys }) => [interior, keys]) ?? [];
  for (const program of [plan.program, scalar, vector?.general, ...versions]) if (program) verify(program);
}
