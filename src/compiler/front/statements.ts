import type * as Syntax from 'acorn';
import type { Value } from '../middle/ir/nodes.js';
import { NUMBER } from './abstract-values.js';
import { assign, declare } from './assignments.js';
import { at, type Context, type Exit, fail, withScope } from './context.js';
import { condition, expression, operand } from './expressions.js';
import type { Target } from './flow.js';
import { loopStatement } from './loops.js';
import { equality } from './operators.js';
import { endsInJump, isHarmless, namesIn, unsupported } from './syntax.js';

const MAX_NODES = 100_000;

export function withExit(
  context: Context,
  keyword: Exit['keyword'],
  names: readonly string[],
  target: Target,
): Context {
  return { ...context, exits: { keyword, names, target, outer: context.exits } };
}

/** Declares, in the current scope, what these statements hoist to the top of their block. */
export function hoist(context: Context, statements: readonly Syntax.AnyNode[]): void {
  const { flow, source, scope } = context;
  for (const node of statements) {
    if (node.type === 'FunctionDeclaration' && node.id) {
      declare(context, node.id, { kind: 'closure', birth: flow.now(), node, source, scope });
    } else if (node.type === 'VariableDeclaration' && node.kind !== 'var') {
      for (const { id } of node.declarations)
        for (const name of namesIn(id)) declare(context, name, undefined, node.kind !== 'let');
    }
  }
}

function sequence(context: Context, statements: readonly Syntax.Statement[]): void {
  for (const node of statements) if (!context.build.ended) statement(context, node);
}

export function block(context: Context, statements: readonly Syntax.Statement[]): void {
  hoist(context, statements);
  sequence(context, statements);
}

/** `labels` are those written in front of the statement. */
export function statement(context: Context, node: Syntax.Statement, labels: readonly string[] = []): void {
  const { flow, build } = context;
  if (build.size > MAX_NODES) {
    fail(
      context,
      node,
      `with its helpers inlined, this kernel has more than ${MAX_NODES} operations`,
      'Split it, or write repeated calls as a loop.',
    );
  }
  switch (node.type) {
    case 'EmptyStatement':
    case 'DebuggerStatement':
    case 'FunctionDeclaration':
      break;
    case 'ExpressionStatement':
      expression(context, node.expression);
      break;
    case 'BlockStatement':
      block(withScope(context), node.body);
      break;
    case 'VariableDeclaration':
      for (const { id, init } of node.declarations) {
        if (init || node.kind !== 'var') assign(context, id, init ? expression(context, init) : flow.nothing, true);
      }
      break;
    case 'IfStatement':
      flow.join((end) => ifStatement(context, node, end));
      break;
    case 'SwitchStatement':
      switchStatement(context, node);
      break;
    case 'ForStatement':
    case 'ForOfStatement':
    case 'WhileStatement':
    case 'DoWhileStatement':
      loopStatement(context, node, labels);
      break;
    case 'LabeledStatement': {
      const { name } = node.label;
      flow.join((end) => statement(withExit(context, 'break', [name], end), node.body, [...labels, name]));
      break;
    }
    case 'BreakStatement':
    case 'ContinueStatement': {
      const keyword = node.type === 'BreakStatement' ? 'break' : 'continue';
      let exit = context.exits as Exit;
      while (exit.keyword !== keyword || !exit.names.includes(node.label?.name ?? '')) exit = exit.outer as Exit;
      flow.jump(exit.target);
      break;
    }
    case 'ReturnStatement':
      flow.jump(context.returns as Target, node.argument ? expression(context, node.argument) : flow.nothing);
      break;
    default:
      fail(context, node, ...unsupported(node));
  }
}

/** The arms of an `else if` chain all jump to one end. */
function ifStatement(context: Context, node: Syntax.IfStatement, end: Target): void {
  const { flow } = context;
  const arm = (body: Syntax.Statement | null | undefined) => () => {
    if (body?.type === 'IfStatement' && body === node.alternate) ifStatement(context, body, end);
    else if (body) statement(context, body);
    flow.jump(end);
  };
  const test = condition(context, node.test);
  at(context, node.test);
  flow.fork(test, arm(node.consequent), arm(node.alternate));
}

/** The value of each clause's test, if all of them are constant int32s. */
function constantCases(context: Context, clauses: readonly Syntax.SwitchCase[]): (number | undefined)[] | undefined {
  const cases: (number | undefined)[] = [];
  for (const { test } of clauses) {
    const thing = test && isHarmless(test) ? expression(context, test) : undefined;
    const value =
      thing?.kind === 'scalar' && thing.sort === NUMBER && thing.value.kind === 'constant' ? thing.value.value : NaN;
    if (test && value !== (value | 0)) return undefined;
    cases.push(test ? value | 0 : undefined);
  }
  return cases;
}

function switchStatement(outer: Context, node: Syntax.SwitchStatement): void {
  const { flow, build } = outer;
  const selector = operand(outer, node.discriminant);
  const clauses = node.cases;
  /** The clause whose statements run when clause `k` matches, or the count of clauses if there is none. */
  const bodyOf = (k: number): number => (k < clauses.length && clauses[k].consequent.length === 0 ? bodyOf(k + 1) : k);
  const bodies = [...clauses.keys()].filter((k) => bodyOf(k) === k);
  const fallback = clauses.findIndex((clause) => !clause.test);
  const otherwise = fallback < 0 ? clauses.length : bodyOf(fallback);

  flow.join((end) => {
    const context = withExit(withScope(outer), 'break', [''], end);
    hoist(
      context,
      clauses.flatMap((clause) => clause.consequent),
    );
    const cases =
      selector.thing.kind === 'scalar' && selector.thing.sort === NUMBER ? constantCases(context, clauses) : undefined;
    // A body with one way in stands in its arm. One with several stands after a block that those ways jump to.
    const joined = bodies.filter((k, position) => {
      const fallenInto = position > 0 && !endsInJump(clauses[bodies[position - 1]].consequent);
      return fallenInto || (!cases && k > 0 && bodyOf(k - 1) === k);
    });
    const entries = new Map<number, Target>([[clauses.length, end]]);
    const run = (k: number) => {
      sequence(context, clauses[k].consequent);
      flow.jump(entries.get(bodyOf(k + 1)) ?? end);
    };
    const enter = (k: number) => {
      const entry = entries.get(k);
      if (entry) flow.jump(entry);
      else run(k);
    };

    const table = (values: readonly (number | undefined)[], value: Value) => {
      const arms = new Map<number, number[]>();
      values.forEach((one, k) => {
        if (one === undefined || values.indexOf(one) < k || bodyOf(k) === otherwise) return;
        arms.set(bodyOf(k), [...(arms.get(bodyOf(k)) ?? []), one]);
      });
      const order = [...arms.keys(), otherwise];
      at(context, node.discriminant).switch(value, [...arms.values()], (arm) => flow.arm(() => enter(order[arm])));
    };
    const chain = (k: number): void => {
      const test = clauses[k]?.test;
      if (k === clauses.length) enter(otherwise);
      else if (!test) chain(k + 1);
      else {
        flow.fork(
          equality(context, test, selector, operand(context, test), true),
          () => enter(bodyOf(k)),
          () => chain(k + 1),
        );
      }
    };
    const nest = (position: number): void => {
      if (position >= 0) {
        flow.join((entry) => {
          entries.set(joined[position], entry);
          nest(position - 1);
        });
        if (!build.ended) run(joined[position]);
      } else if (cases && selector.thing.kind === 'scalar') table(cases, selector.thing.value);
      else chain(0);
    };
    nest(joined.length - 1);
  });
}
