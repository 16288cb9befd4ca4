import type * as Syntax from 'acorn';
import type { Value } from '../middle/ir/nodes.js';
import { type AbstractValue, constantOf, NUMBER } from './abstract-values.js';
import { assign, declare } from './assignments.js';
import { classExpression } from './classes.js';
import { at, type Context, type Exit, fail, withScope } from './context.js';
import { closure, condition, expression, operand, peek } from './expressions.js';
import type { Target } from './flow.js';
import { loopStatement } from './loops.js';
import { decide } from './numeric.js';
import { equality } from './operators.js';
import { endsInJump, namesIn, unsupported } from './syntax.js';
import { throwStatement } from './traps.js';

const MAX_NODES = 100_000;

export function withExit(
  context: Context,
  keyword: 'break' | 'continue',
  names: readonly string[],
  target: Target,
): Context {
  return { ...context, exits: { keyword, names, target, outer: context.exits } };
}

/** Declares, in the current scope, what these statements hoist to the top of their block. */
export function hoist(context: Context, statements: readonly Syntax.AnyNode[]): void {
  for (const node of statements) {
    if (node.type === 'FunctionDeclaration' && node.id) {
      declare(context, node.id, closure(context, node));
    } else if (node.type === 'ClassDeclaration' && node.id) {
      declare(context, node.id);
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
    case 'ForInStatement':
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
    case 'ContinueStatement':
      leave(context, node.type === 'BreakStatement' ? 'break' : 'continue', node.label?.name ?? '');
      break;
    case 'ReturnStatement':
      leave(context, 'return', '', node.argument ? expression(context, node.argument) : flow.nothing);
      break;
    case 'ClassDeclaration':
      assign(context, node.id, classExpression(context, node), true);
      break;
    case 'ThrowStatement':
      throwStatement(context, node);
      break;
    case 'TryStatement':
      tryStatement(context, node);
      break;
    default:
      fail(context, node, ...unsupported(node));
  }
}

function leave(context: Context, keyword: Exit['keyword'], name: string, result?: AbstractValue): void {
  for (let exit = context.exits; exit; exit = exit.outer) {
    if (exit.keyword === 'finally') exit.run();
    else if (exit.keyword === keyword && exit.names.includes(name)) {
      context.flow.jump(exit.target, result);
      return;
    }
  }
}

/** A `throw` that is caught is a jump. One that is not ends the call, and runs no `finally` on its way. */
function tryStatement(outer: Context, { block: body, handler, finalizer }: Syntax.TryStatement): void {
  const { flow, build } = outer;
  const finish = () => finalizer && !build.ended && statement(outer, finalizer);
  const { raise } = outer;
  const context: Context = {
    ...outer,
    exits: { keyword: 'finally', run: finish, outer: outer.exits },
    raise:
      raise &&
      ((error) => {
        finish();
        raise(error);
      }),
  };
  flow.join((end) => {
    const error = flow.join((caught) => {
      statement(handler ? { ...context, raise: (thrown) => flow.jump(caught, thrown) } : context, body);
      flow.jump(end);
    });
    if (!handler || build.ended) return;
    const inner = withScope(context);
    for (const id of namesIn(handler.param ?? null)) declare(inner, id);
    if (handler.param) assign(inner, handler.param, error, true);
    statement(inner, handler.body);
  });
  finish();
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
    const item = test ? peek(context, test) : undefined;
    const value = (item?.kind === 'scalar' && item.sort === NUMBER ? constantOf(item) : undefined) ?? NaN;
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
    const { item } = selector;
    const isNumber = item.kind === 'scalar' && item.sort === NUMBER;
    // A switch on one of the call's numbers can be settled only as a chain of tests.
    const isSettled =
      isNumber &&
      decide(context, build.apply('eq', item.value, item.value)).kind === 'constant' &&
      !(item.value.kind === 'constant');
    const cases = isNumber && !isSettled ? constantCases(context, clauses) : undefined;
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
          decide(context, equality(context, test, selector, operand(context, test), true)),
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
      } else if (cases && selector.item.kind === 'scalar') table(cases, selector.item.value);
      else chain(0);
    };
    nest(joined.length - 1);
  });
}
