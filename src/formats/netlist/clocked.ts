/**
 * Turns a clocked block into flip-flops, with multiplexers for its `if`s.
 *
 * A block with several edges begins with an `if` for each but the clock. Such an asynchronous set or reset becomes a
 * multiplexer after the flip-flop as well as before it, so it acts at once and for as long as it is held.
 */
import type { Item, Statement } from './design.js';
import { type Bit, choose, type Scope } from './scope.js';

/** The value that each net is to take. A net that is absent keeps its own. */
type Loads = Map<number, Bit>;

function execute(statements: readonly Statement[], scope: Scope, before: (net: number) => Bit): Loads {
  const loads: Loads = new Map();
  const current = (net: number) => loads.get(net) ?? before(net);
  for (const statement of statements) {
    if (statement.kind === 'load') {
      const targets = scope.targets(statement.target);
      for (const [k, bit] of scope.bits(statement.value, targets.length).entries()) loads.set(targets[k], bit);
      continue;
    }
    const test = scope.netOf(scope.bits(statement.test)[0]);
    const [yes, no] = [statement.yes, statement.no].map((arm) => execute(arm, scope, current));
    for (const net of new Set([...yes.keys(), ...no.keys()]))
      loads.set(net, scope.netOf(choose(test, yes.get(net) ?? current(net), no.get(net) ?? current(net))));
  }
  return loads;
}

/** Adds the block's flip-flops, and gives the net that clocks them, if it names one. */
export function addClocked({ edges, body }: Extract<Item, { kind: 'always' }>, scope: Scope): number | undefined {
  const waiting = edges.map(({ isRising, signal }) => ({ isRising, net: scope.netOf(scope.bit(signal)) }));
  const overrides: Extract<Statement, { kind: 'if' }>[] = [];
  for (let rest = body; waiting.length > 1; rest = overrides[0].no) {
    const [first] = rest;
    const test = rest.length === 1 && first.kind === 'if' ? scope.bits(first.test)[0] : undefined;
    const tested = waiting.findIndex(({ isRising, net }) =>
      isRising ? test === net : typeof test === 'object' && test.kind === 'not' && test.inputs[0] === net,
    );
    if (tested < 0 || first.kind !== 'if') {
      const hint = 'Write it as: always @(posedge clock, negedge reset) if (!reset) ... else ...';
      throw scope.fault('a block with several edges must first test each one but its clock', hint);
    }
    waiting.splice(tested, 1);
    overrides.unshift(first);
  }
  const [clock] = waiting;
  if (clock && !clock.isRising) throw scope.fault('this flip-flop loads on a falling edge', ONE_EDGE);

  const states = new Map<number, number>();
  const stateOf = (net: number) => states.get(net) as number;
  const next = execute(body, scope, (net) => net);
  for (const net of next.keys()) states.set(net, overrides.length > 0 ? scope.stateBehind(net) : net);
  for (const [net, bit] of next) scope.drive(stateOf(net), { kind: 'dff', inputs: [bit] }, undefined);
  if (overrides.length > 0) {
    const atOnce = overrides.reduce((no: Statement[], override) => [{ ...override, no }], []);
    const forced = execute(atOnce, scope, stateOf);
    for (const net of next.keys()) scope.drive(net, forced.get(net) ?? stateOf(net), undefined);
  }
  return clock?.net;
}

export const ONE_EDGE = 'All flip-flops must load on the rising edge of one input.';
