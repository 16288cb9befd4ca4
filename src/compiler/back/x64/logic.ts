/** AVX-512 does in one instruction any bitwise function of three vectors, and a rotation. */
import { form } from './forms.js';
import { NONE, type Op, type Routine } from './routine.js';

/** The instruction that gave a value, if nothing else reads that, and it could be done here instead. */
type Sources = (value: number) => Op | undefined;

/** Truth tables, with a bit for each way that three inputs can be. These are of the inputs themselves. */
const INPUTS = [0xf0, 0xcc, 0xaa];

/** Each takes the truth tables of its operands, in the order in which the form reads them. */
const LOGIC = new Map<string, (tables: readonly number[], immediate: number) => number>();
for (const [stem, apply] of Object.entries<(tables: readonly number[]) => number>({
  and: ([a, b]) => a & b,
  andn: ([a, b]) => ~a & b,
  or: ([a, b]) => a | b,
  xor: ([a, b]) => a ^ b,
}))
  for (const name of [`vp${stem}.z`, `v${stem}ps.z`, `v${stem}pd.z`]) LOGIC.set(name, apply);
for (const name of ['vpternlogd', 'vpternlogq']) {
  LOGIC.set(name, ([a, b, c], immediate) => {
    let table = 0;
    for (let k = 0; k < 8; k++)
      if (immediate & (1 << k)) table |= (k & 4 ? a : ~a) & (k & 2 ? b : ~b) & (k & 1 ? c : ~c);
    return table;
  });
}

const operandsOf = (op: Op) => op.form.reads.map((role) => op[role]);
const isLogic = (op: Op | undefined): op is Op => op !== undefined && op.base === NONE && LOGIC.has(op.form.name);

function fuseRotation(op: Op, sourceOf: Sources): boolean {
  const shifts = [sourceOf(op.a), sourceOf(op.b)];
  const [left, right] = ['vpslld.z', 'vpsrld.z'].map((name) => shifts.find((shift) => shift?.form.name === name));
  if (!left || !right || left.b !== right.b || left.immediate + right.immediate !== 32) return false;
  Object.assign(op, { form: form('vprold'), a: NONE, b: left.b, immediate: left.immediate });
  left.dying = right.dying = 0;
  return true;
}

/** Takes in the instructions that gave its operands, which are marked to be dropped. `reads` never counts too few. */
export function fuseLogic(op: Op, { constants }: Routine, reads: Int32Array, sourceOf: Sources): void {
  if (!isLogic(op) || (/^vpx?or/.test(op.form.name) && fuseRotation(op, sourceOf))) return;
  const isOnes = (value: number) => constants[value]?.length === 1 && constants[value][0] === -1;
  for (const value of operandsOf(op)) {
    const inner = sourceOf(value);
    if (!isLogic(inner)) continue;
    const leaves = [...new Set([...operandsOf(op), ...operandsOf(inner)])].filter(
      (one) => one !== value && !isOnes(one),
    );
    if (leaves.length === 0 || leaves.length > INPUTS.length) continue;
    // The first is overwritten, so it had best not be needed again. The last may be in memory.
    const rank = (one: number) => (constants[one] ? Infinity : reads[one]);
    leaves.sort((a, b) => (rank(a) < rank(b) ? -1 : +(rank(a) > rank(b))));
    while (leaves.length < INPUTS.length) {
      leaves.unshift(leaves[0]);
      reads[leaves[0]]++;
    }
    const tableOf = (one: Op): number => {
      const tables = operandsOf(one).map((operand) =>
        operand === value ? tableOf(inner) : isOnes(operand) ? 0xff : INPUTS[leaves.indexOf(operand)],
      );
      return (LOGIC.get(one.form.name)?.(tables, one.immediate) as number) & 0xff;
    };
    const [a, c, b] = leaves;
    const name = constants[b]?.length === 2 ? 'vpternlogq' : 'vpternlogd';
    Object.assign(op, { immediate: tableOf(op), form: form(name), a, b, c });
    inner.dying = 0;
  }
}
