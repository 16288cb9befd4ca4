import { type Program, type Region, type Statement, unreachable, type Value } from './nodes.js';

function name(value: Value): string {
  if (value.kind === 'constant') return Object.is(value.value, -0) ? '-0' : String(value.wide ?? value.value);
  if (value.kind !== 'input') return `%${value.id}`;
  return value.role === 'number' || value.role === 'length' ? `${value.role}${value.slot}` : value.role;
}

const list = (values: readonly Value[]) => values.map(name).join(', ');
const typed = (value: Value) => `${name(value)}: ${value.type}`;
const indent = (lines: string[]) => lines.map((line) => `  ${line}`);

function statement(node: Statement): string[] {
  switch (node.kind) {
    case 'operation':
      return [`${typed(node)} = ${node.op} ${list(node.args)}`];
    case 'access': {
      const text = `${node.action} ${node.array.name}${node.checked ? '' : ' unchecked'} ${list(node.args)}`;
      return [node.action === 'store' ? text : `${typed(node)} = ${text}`];
    }
    case 'block':
      return [`block @${node.label.id}(${node.label.phis.map(typed).join(', ')})`, ...region(node.body)];
    default:
      return unreachable(node);
  }
}

function terminator({ end }: Region): string[] {
  switch (end.kind) {
    case 'jump':
      return [`jump @${end.label.id}(${list(end.args)})`];
    case 'branch':
      return [`if ${name(end.test)}`, ...region(end.yes), 'else', ...region(end.no)];
    case 'switch':
      return [
        `switch ${name(end.selector)}`,
        ...end.arms.flatMap((arm) => [arm.cases.length ? `case ${arm.cases}` : 'default', ...region(arm.body)]),
      ];
    case 'loop':
      return [
        `loop (${end.phis.map((phi, k) => `${typed(phi)} = ${name(end.initial[k])}`).join(', ')})`,
        ...indent([...end.body.flatMap(statement), `next(${list(end.next)})`]),
      ];
    default:
      return unreachable(end);
  }
}

const region = (body: Region): string[] => indent([...body.statements.flatMap(statement), ...terminator(body)]);

/** Prints a program of either form, for tests and for whoever works on the compiler. */
export function printProgram({ setup, limit, body }: Program): string {
  return [...setup.flatMap(statement), ...(limit ? [`limit ${name(limit)}`] : []), ...statement(body)].join('\n');
}
