/**
 * Shows that linear constraints have no solution in integers, by the method of Pugh's Omega test (1991) without its
 * dark shadows. It may fail to show what is true, and never shows what is false: every step keeps all solutions, and a
 * row whose numbers grow too large is dropped.
 */

/** `row[0] + row[1] * v1 + row[2] * v2 + ...`. A row may end early. */
export type Row = readonly number[];

/** How many more rows may be looked at. */
export interface Effort {
  left: number;
}

const MAX_ROWS = 150;

export function gcd(a: number, b: number): number {
  let [high, low] = [Math.abs(a), Math.abs(b)];
  while (low > 0) [high, low] = [low, high % low];
  return high;
}

function divisorOf(row: Row): number {
  let divisor = 0;
  for (let k = 1; k < row.length && divisor !== 1; k++) if (row[k]) divisor = gcd(divisor, row[k]);
  return divisor;
}

/** `p * a + q * b`, or undefined if that cannot be computed exactly. */
function combine(p: number, a: Row, q: number, b: Row): number[] | undefined {
  const row: number[] = [];
  for (let k = 0; k < a.length; k++) {
    const [first, second] = [p * a[k], q * b[k]];
    if (Math.abs(first) + Math.abs(second) > Number.MAX_SAFE_INTEGER) return undefined;
    row.push(first + second);
  }
  return row;
}

const floorDivide = (a: number, b: number) => (a - (((a % b) + b) % b)) / b;

/** Adds `row[column] * change` to each row, which replaces that variable. */
function substitute(rows: readonly Row[], column: number, change: Row): Row[] {
  const result: Row[] = [];
  for (const row of rows) {
    const changed = row[column] ? combine(1, row, row[column], change) : row;
    if (changed) result.push(changed);
  }
  return result;
}

/** Solves the equations one by one. Returns the inequalities that remain, or undefined if there is no solution. */
function withoutEquations(given: readonly Row[], others: readonly Row[]): readonly Row[] | undefined {
  let [equations, inequalities] = [given, others];
  while (equations.length > 0) {
    const divisor = divisorOf(equations[0]);
    if (divisor === 0 ? equations[0][0] !== 0 : equations[0][0] % divisor !== 0) return undefined;
    if (divisor === 0) {
      equations = equations.slice(1);
      continue;
    }
    const row = equations[0].map((part) => part / divisor);
    let column = 0;
    for (let k = 1; k < row.length; k++)
      if (row[k] && (!column || Math.abs(row[k]) < Math.abs(row[column]))) column = k;
    const least = row[column];
    // Without a coefficient of 1, a change of variable takes a step of Euclid's algorithm towards one.
    const change = row.map((part, k) =>
      Math.abs(least) === 1 ? -part * least : k === column ? 0 : -Math.trunc(part / least),
    );
    equations = substitute([row, ...equations.slice(1)], column, change);
    inequalities = substitute(inequalities, column, change);
  }
  return inequalities;
}

/** Linear in the coefficients, so that the opposite row has the opposite hash. */
function hashOf(row: Row): number {
  let hash = 0;
  for (let k = 1; k < row.length; k++) hash = (Math.imul(hash, 0x9e3779b1) + (row[k] | 0)) | 0;
  return hash;
}

function isParallel(a: Row, b: Row, sign: number): boolean {
  for (let k = 1; k < a.length; k++) if (a[k] !== sign * b[k]) return false;
  return true;
}

/** Inequalities, each rounded to an integer bound. Of parallel ones only the tightest is kept. */
class System {
  readonly rows = new Map<number, Row>();
  isFalse = false;
  /** A row that is bounded by its opposite, and so is an equation. */
  pinned: Row | undefined;

  add(given: Row): void {
    const divisor = divisorOf(given);
    if (divisor === 0) {
      this.isFalse ||= given[0] < 0;
      return;
    }
    const row = divisor === 1 ? given : given.map((part) => floorDivide(part, divisor));
    const hash = hashOf(row);
    const [same, opposite] = [this.rows.get(hash), this.rows.get(-hash | 0)];
    if (same && same[0] <= row[0]) return;
    this.rows.set(hash, row);
    if (!opposite || !isParallel(row, opposite, -1)) return;
    this.isFalse ||= row[0] < -opposite[0];
    if (row[0] === -opposite[0]) this.pinned = row;
  }

  /** Projects a variable away, by adding each of its lower bounds to each upper one. */
  eliminate(column: number): void {
    const [lowers, uppers]: Row[][] = [[], []];
    for (const [hash, row] of this.rows) {
      if (row[column] === 0) continue;
      (row[column] > 0 ? lowers : uppers).push(row);
      this.rows.delete(hash);
    }
    for (const lower of lowers) {
      for (const upper of uppers) {
        const row = this.rows.size < MAX_ROWS && combine(-upper[column], lower, lower[column], upper);
        if (row) this.add(row);
      }
    }
  }
}

/** The variable to eliminate: one that loses no precision if there is one, and that makes the fewest new rows. */
function nextColumn(rows: readonly Row[]): number {
  let [best, lowest] = [0, Infinity];
  for (let k = 1; k < rows[0].length; k++) {
    let [below, above, most, least] = [0, 0, 0, 0];
    for (const row of rows) {
      const part = row[k];
      if (part > 0) below++;
      else if (part < 0) above++;
      most = Math.max(most, part);
      least = Math.min(least, part);
    }
    const cost = below * above + (most > 1 && least < -1 ? 1e6 : 0);
    if (below + above > 0 && cost < lowest) [best, lowest] = [k, cost];
  }
  return best;
}

/** Whether no integers make each equation 0 and each inequality at least 0. False also means "not known". */
export function isInfeasible(equations: readonly Row[], inequalities: readonly Row[], effort: Effort): boolean {
  const width = Math.max(...equations.map((row) => row.length), ...inequalities.map((row) => row.length), 1);
  const padded = (row: Row) => {
    const whole = [];
    for (let k = 0; k < width; k++) whole.push(row[k] ?? 0);
    return whole;
  };
  let rows = withoutEquations(equations.map(padded), inequalities.map(padded));
  while (rows) {
    const system = new System();
    for (const row of rows) system.add(row);
    while (!system.isFalse && !system.pinned) {
      if (system.rows.size === 0) return false;
      effort.left -= system.rows.size;
      system.eliminate(nextColumn([...system.rows.values()]));
    }
    rows = system.isFalse || !system.pinned ? undefined : withoutEquations([system.pinned], [...system.rows.values()]);
  }
  return true;
}
