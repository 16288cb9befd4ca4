import type * as Syntax from 'acorn';
import { Diagnostic } from '../../diagnostic.js';
import type { Value } from '../middle/ir/nodes.js';
import { type AbstractValue, constantOf, lookUp, scalar, text } from './abstract-values.js';
import { fixedLength, isArrayLike, itemsOf } from './arrays.js';
import { assign } from './assignments.js';
import { loop } from './carries.js';
import { at, type Context, fail, siteOf, spotAt, withScope } from './context.js';
import { asNumber } from './conversions.js';
import { condition, expression, peek } from './expressions.js';
import type { Target } from './flow.js';
import { readMember } from './members.js';
import { keysOf } from './objects.js';
import { hoist, statement, withExit } from './statements.js';
import { assignedIn } from './syntax.js';

type Traversal = Syntax.ForOfStatement | Syntax.ForInStatement;
type LoopNode = Syntax.ForStatement | Traversal | Syntax.WhileStatement | Syntax.DoWhileStatement;

/** A loop is unrolled if it has at most this many rounds, and comes to at most this many nodes. */
const UNROLLED_ROUNDS = 16;
const UNROLLED_NODES = 800;
/** A loop that cannot be compiled as one is unrolled if it has at most this many rounds. */
const FORCED_ROUNDS = 64;

export function loopStatement(outer: Context, node: LoopNode, labels: readonly string[]): void {
  const { flow } = outer;
  const names = ['', ...labels];
  flow.join((end) => {
    const context = withExit(withScope(outer), 'break', [''], end);
    const body = (inner: Context) =>
      flow.join((next) => statement(withExit(inner, 'continue', names, next), node.body));
    if (node.type === 'ForStatement') forStatement(context, node, end, body);
    else if (node.type === 'ForOfStatement' || node.type === 'ForInStatement') forOfStatement(context, node, end, body);
    else {
      repeat(context, node, () => {
        if (node.type === 'DoWhileStatement') body(context);
        guard(context, node.test, end);
        if (node.type === 'WhileStatement') body(context);
      });
    }
  });
}

function repeat(context: Context, node: LoopNode, round: () => void, rounds = Infinity): void {
  const site = siteOf(context, node);
  // The numbers that the loop plainly assigns need no attempt to be learned.
  for (const name of assignedIn(node.type === 'ForStatement' ? [node.test, node.update, node.body] : node)) {
    const slot = lookUp(context.scope, name);
    if (slot?.item.kind === 'scalar') context.speculation.carry(site, slot.key);
  }
  at(context, node);
  try {
    loop(context, site, round);
  } catch (error) {
    // Its rounds may differ in more than numbers, as when they go through a list of names.
    if (error instanceof Diagnostic && !context.speculation.failed && rounds <= FORCED_ROUNDS)
      context.speculation.learn('unrolled', site);
    throw error;
  }
}

/** Leaves unless the test holds. Each side of `&&` is an exit of its own, so one that all lanes share stays scalar. */
function guard(context: Context, test: Syntax.Expression, end: Target): void {
  if (test.type === 'LogicalExpression' && test.operator === '&&') {
    guard(context, test.left, end);
    guard(context, test.right, end);
  } else if (!context.build.ended) leaveUnless(context, condition(context, test), test, end);
}

function leaveUnless(context: Context, test: Value, node: Syntax.Node, end: Target): void {
  at(context, node);
  context.flow.unless(test, () => context.flow.jump(end));
}

/** Runs `round` up to `rounds` times, unless that has proved too large. */
function unroll(context: Context, node: LoopNode, rounds: number, round: (k: number) => void): void {
  const { build, speculation } = context;
  const before = build.size;
  const isForced = speculation.knows('unrolled', siteOf(context, node));
  for (let k = 0; k < rounds && !build.ended; k++) {
    round(k);
    if (!isForced && rounds > 1 && ((build.size - before) / (k + 1)) * rounds > UNROLLED_NODES) {
      speculation.learn('rolled', siteOf(context, node));
      return;
    }
  }
}

const mayUnroll = (context: Context, node: LoopNode, rounds: number) =>
  (rounds <= FORCED_ROUNDS && context.speculation.knows('unrolled', siteOf(context, node))) ||
  (rounds <= UNROLLED_ROUNDS && !context.speculation.knows('rolled', siteOf(context, node)));

/** How many rounds the header of a counting loop promises. It is only a guide: the test is still lowered. */
function promisedRounds(context: Context, { test, update }: Syntax.ForStatement): number {
  const constant = (node: Syntax.AnyNode) => constantOf(peek(context, node)) ?? NaN;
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
      [...context.scope.slots].map(([name, old]) => [name, flow.slot(old.key, old.item, old.constant)]),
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
  repeat(context, node, () => round(false), rounds);
}

function forOfStatement(context: Context, node: Traversal, end: Target, body: (context: Context) => void): void {
  const { flow, build } = context;
  const { left, right } = node;
  const list = expression(context, right);
  const spot = spotAt(right);
  const visit = (item: AbstractValue) => {
    const inner = withScope(context);
    const declares = left.type === 'VariableDeclaration';
    hoist(inner, [left]);
    assign(inner, declares ? left.declarations[0].id : left, item, declares);
    body(inner);
  };
  if (node.type === 'ForInStatement' || (list.kind !== 'choice' && !isArrayLike(list))) {
    const items =
      node.type === 'ForInStatement' ? keysOf(context, spot, list).map(text) : itemsOf(context, right, list);
    for (const item of items) if (!build.ended) visit(item);
    return;
  }
  const length = fixedLength(context, list);
  if (length !== undefined && mayUnroll(context, node, length)) {
    unroll(context, node, length, (k) => visit(readMember(context, spot, list, build.constant(k))));
    if (build.ended || fixedLength(context, list) === length) return;
    context.speculation.learn('rolled', siteOf(context, node));
    fail(context, right, 'this list changes its length while the loop goes through it', 'Count with an index.');
  }
  const counter = flow.slot(`${siteOf(context, node)} counter`, scalar(build.constant(0)));
  context.speculation.carry(siteOf(context, node), counter.key);
  repeat(
    context,
    node,
    () => {
      const index = asNumber(context, right, counter.item);
      const count = asNumber(context, right, readMember(context, spot, list, 'length'));
      leaveUnless(context, build.apply('lt', index, count), right, end);
      if (!build.ended) visit(readMember(context, spot, list, index));
      flow.set(counter, scalar(build.apply('add', index, 1)));
    },
    length,
  );
}
