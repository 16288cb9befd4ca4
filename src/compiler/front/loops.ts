import type * as Syntax from 'acorn';
import type { Value } from '../middle/ir/nodes.js';
import { lookUp, scalar } from './abstract-values.js';
import { assign } from './assignments.js';
import { asNumber, at, type Context, siteOf, withScope } from './context.js';
import { condition, expression } from './expressions.js';
import type { Target } from './flow.js';
import { fixedLength, readMember } from './members.js';
import { hoist, statement, withExit } from './statements.js';
import { assignedIn, isHarmless } from './syntax.js';

type LoopNode = Syntax.ForStatement | Syntax.ForOfStatement | Syntax.WhileStatement | Syntax.DoWhileStatement;

/** A loop is unrolled if it has at most this many rounds, and comes to at most this many nodes. */
const UNROLLED_ROUNDS = 16;
const UNROLLED_NODES = 800;

export function loopStatement(outer: Context, node: LoopNode, labels: readonly string[]): void {
  const { flow } = outer;
  const names = ['', ...labels];
  flow.join((end) => {
    const context = withExit(withScope(outer), 'break', [''], end);
    const body = (inner: Context) =>
      flow.join((next) => statement(withExit(inner, 'continue', names, next), node.body));
    if (node.type === 'ForStatement') forStatement(context, node, end, body);
    else if (node.type === 'ForOfStatement') forOfStatement(context, node, end, body);
    else {
      repeat(context, node, () => {
        if (node.type === 'DoWhileStatement') body(context);
        guard(context, node.test, end);
        if (node.type === 'WhileStatement') body(context);
      });
    }
  });
}

function repeat(context: Context, node: LoopNode, round: () => void): void {
  const site = siteOf(context, node);
  // The numbers that the loop plainly assigns need no attempt to be learned.
  for (const name of assignedIn(node.type === 'ForStatement' ? [node.test, node.update, node.body] : node)) {
    const slot = lookUp(context.scope, name);
    if (slot?.thing.kind === 'scalar') context.lessons.expect(site, slot.key);
  }
  at(context, node);
  context.flow.loop(site, round);
}

/** Leaves unless the test holds. Each side of `&&` is an exit of its own, so one that all lanes share stays scalar. */
function guard(context: Context, test: Syntax.Expression, end: Target): void {
  if (test.type === 'LogicalExpression' && test.operator === '&&') {
    guard(context, test.left, end);
    guard(context, test.right, end);
  } else if (!context.build.ended) leaveUnless(context, condition(context, test), test, end);
}

function leaveUnless(context: Context, test: Value, node: Syntax.Node, end: Target): void {
  const { flow } = context;
  at(context, node);
  flow.join((go) =>
    flow.fork(
      test,
      () => flow.jump(go),
      () => flow.jump(end),
    ),
  );
}

/** Runs `round` up to `rounds` times, unless that has proved too large. */
function unroll(context: Context, node: LoopNode, rounds: number, round: (k: number) => void): void {
  const { build, lessons } = context;
  const before = build.size;
  for (let k = 0; k < rounds && !build.ended; k++) {
    round(k);
    if (rounds > 1 && ((build.size - before) / (k + 1)) * rounds > UNROLLED_NODES) {
      lessons.learn('rolled', siteOf(context, node));
      return;
    }
  }
}

const mayUnroll = (context: Context, node: LoopNode, rounds: number) =>
  rounds <= UNROLLED_ROUNDS && !context.lessons.knows('rolled', siteOf(context, node));

/** How many rounds the header of a counting loop promises. It is only a guide: the test is still lowered. */
function promisedRounds(context: Context, { test, update }: Syntax.ForStatement): number {
  const constant = (node: Syntax.AnyNode) => {
    const thing = isHarmless(node) ? expression(context, node) : undefined;
    return thing?.kind === 'scalar' && thing.value.kind === 'constant' ? thing.value.value : NaN;
  };
  if (test?.type !== 'BinaryExpression' || !update || !/^([<>]=?|!==?)$/.test(test.operator)) return Infinity;
  for (const step of update.type === 'SequenceExpression' ? update.expressions : [update]) {
    if (step.type !== 'UpdateExpression' && step.type !== 'AssignmentExpression') continue;
    const counter = step.type === 'UpdateExpression' ? step.argument : step.left;
    const isCounter = (side: Syntax.AnyNode) =>
      side.type === 'Identifier' && counter.type === 'Identifier' && side.name === counter.name;
    if (!isCounter(test.left) && !isCounter(test.right)) continue;
    const distance = Math.abs(constant(test.right) - constant(test.left));
    const size =
      step.type === 'UpdateExpression' ? 1 : /^[+-]=$/.test(step.operator) ? Math.abs(constant(step.right)) : NaN;
    const rounds = /^[<>]=$/.test(test.operator) ? Math.floor(distance / size) + 1 : Math.ceil(distance / size);
    if (rounds >= 0) return rounds;
  }
  return Infinity;
}

function forStatement(first: Context, node: Syntax.ForStatement, end: Target, body: (context: Context) => void): void {
  const { init, test, update } = node;
  const { flow, build } = first;
  let context = first;
  if (init?.type === 'VariableDeclaration') {
    hoist(context, [init]);
    statement(context, init);
  } else if (init) expression(context, init);

  // The header and each round have variables of their own, which a closure from there keeps.
  const renew = () => {
    const slots = new Map(
      [...context.scope.slots].map(([name, old]) => [name, flow.slot(old.key, old.thing, old.constant)]),
    );
    context = { ...context, scope: { slots, parent: context.scope.parent } };
  };
  renew();
  const round = (renews: boolean) => {
    if (test) guard(context, test, end);
    if (build.ended) return;
    body(context);
    if (renews) renew();
    if (update && !build.ended) expression(context, update);
  };
  const rounds = promisedRounds(context, node);
  if (mayUnroll(context, node, rounds)) {
    unroll(context, node, rounds, () => round(true));
    const last = test && !build.ended ? condition(context, test) : undefined;
    if (last?.kind === 'constant' && !last.value) return;
  }
  repeat(context, node, () => round(false));
}

function forOfStatement(
  context: Context,
  node: Syntax.ForOfStatement,
  end: Target,
  body: (context: Context) => void,
): void {
  const { flow, build } = context;
  const { left, right } = node;
  const list = expression(context, right);
  const spot = { node: right, holder: right };
  const visit = (index: Value) => {
    const inner = withScope(context);
    const declares = left.type === 'VariableDeclaration';
    hoist(inner, [left]);
    assign(inner, declares ? left.declarations[0].id : left, readMember(context, spot, list, index), declares);
    body(inner);
  };
  const length = fixedLength(list);
  if (length !== undefined && mayUnroll(context, node, length)) {
    unroll(context, node, length, (k) => visit(build.constant(k)));
    return;
  }
  const count = asNumber(context, right, readMember(context, spot, list, 'length'));
  const counter = flow.slot(`${siteOf(context, node)} counter`, scalar(build.constant(0)));
  repeat(context, node, () => {
    const index = asNumber(context, right, counter.thing);
    leaveUnless(context, build.apply('lt', index, count), right, end);
    if (!build.ended) visit(index);
    flow.set(counter, scalar(build.apply('add', index, 1)));
  });
}
