import type { NumberOp, Program, Value } from '../ir/nodes.js';
import { liveValues, originsOf, reachedFrom, sliceOf, walk } from '../ir/walk.js';

const KEEPS_WHOLE = new Set<string>([
  'add',
  'sub',
  'mul',
  'remainder',
  'neg',
  'abs',
  'min',
  'max',
  'select',
  'fround',
] satisfies NumberOp[]);
const MAKES_WHOLE = new Set<string>([
  'floor',
  'ceil',
  'trunc',
  'round',
  'clamp',
  'and',
  'or',
  'xor',
  'shl',
  'shr',
  'ushr',
  'imul',
  'clz',
] satisfies NumberOp[]);

function makesFractions(value: Value): boolean {
  if (value.kind === 'constant') return Number.isFinite(value.value) && !Number.isInteger(value.value);
  if (value.kind === 'access') return value.array.element.holds === 'float';
  return (
    value.kind === 'operation' && value.type !== 'bool' && !KEEPS_WHOLE.has(value.op) && !MAKES_WHOLE.has(value.op)
  );
}

/** The slots of the number arguments that would take part in integer arithmetic, if they were integers. */
export function integralInputs(program: Program): Set<number> {
  const fractions = reachedFrom(
    program,
    makesFractions,
    (value) => value.kind === 'phi' || (value.kind === 'operation' && KEEPS_WHOLE.has(value.op)),
  );
  const changing = reachedFrom(program, (value) =>
    value.kind === 'input' ? value.role === 'x' || value.role === 'y' : value.kind === 'phi' || value.kind === 'access',
  );
  const isWhole = (value: Value) => !fractions.has(value);
  const roots: Value[] = [];
  for (const value of liveValues(program)) {
    if (value.kind === 'access') roots.push(value.args[0]);
    else if (value.kind === 'phi' && isWhole(value)) roots.push(value);
    else if (value.kind === 'operation' && changing.has(value) && value.args.every(isWhole)) roots.push(...value.args);
  }
  walk(program, (node) => {
    if (node.kind === 'switch') roots.push(node.selector);
  });
  const integers = sliceOf(roots, originsOf(program), (value) => value.kind !== 'access' && isWhole(value));
  return new Set(
    [...integers].flatMap((value) => (value.kind === 'input' && value.role === 'number' ? value.slot : [])),
  );
}
