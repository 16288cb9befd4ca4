import { Random } from '../random.js';
import { binding, block, fixed, stmt } from '../tree.js';
import { MAX_RADIUS, setUpAxes } from './axes.js';
import { Draft } from './draft.js';
import { number } from './expressions.js';
import { returnValue } from './functions.js';
import { load } from './loads.js';
import { MAX_COLUMNS } from './loops.js';
import { Scope } from './scope.js';
import { declaration, drain, statementsOf } from './statements.js';
import { outputs, riskyAccess, store } from './stores.js';
import { THEMES } from './themes.js';

const RETURNS = { run: 'nothing', map: 'number', min: 'number', max: 'number', sum: 'integer' };
const METHODS = [...Array(14).fill('run'), 'map', 'map', 'map', 'min', 'max', 'sum'];

function body(draft, method) {
  const { random, theme } = draft;
  const scope = new Scope(draft, RETURNS[method]);
  const lines = setUpAxes(draft);
  if (theme.control >= 1) {
    // Something for branches and loops to accumulate into, which differs from lane to lane from the start.
    const start = load(scope, 0);
    const { name } = scope.declare({ name: draft.name('v'), type: 'number', mutable: true, unread: true });
    lines.push(stmt`let ${binding(name)} = ${start};`);
  }
  lines.push(...random.several(0, 2, () => declaration(scope)));
  while (draft.budget > 0) lines.push(...statementsOf(scope, 1));
  if (draft.wantsFault && !draft.faulty) lines.push(riskyAccess(scope));
  if (method !== 'run') return block([...lines, fixed`return ${returnValue(scope, true)};`]);
  if (outputs(draft).length === 0 || random.chance(0.5)) lines.push(store(scope, number(scope, theme.depth)));
  return block([...lines, ...drain(scope, scope.variables)]);
}

function randomShape({ random, layout, fixedWidth }, isLarge) {
  const rest = { radius: random.pick([0, 1, 1, 2, 3, MAX_RADIUS]), m: random.int(1, MAX_COLUMNS) };
  if (layout === 'line') {
    const n = isLarge ? random.int(2000, 6000) : random.int(0, random.chance(0.15) ? 4 : 140);
    return { ...rest, n, w: n, h: 1 };
  }
  // Narrow grids put several rows in one vector; wide ones leave whole vectors between the borders.
  const w =
    fixedWidth ?? (isLarge ? random.int(30, 150) : random.int(layout === 'grid' ? 0 : 1, random.pick([9, 24, 70])));
  const h = isLarge ? Math.ceil(random.int(2000, 5000) / w) : random.int(random.chance(0.1) ? 0 : 1, w > 9 ? 5 : 8);
  return { ...rest, n: w * h, w, h };
}

/**
 * The trial for a seed: one kernel and several calls of it. Each call has its own size, values and placement of
 * arrays, so a compilation that assumed too much of the first call fails on a later one.
 */
export function generate(seed) {
  const random = new Random(seed);
  const theme = random.pick(THEMES);
  const layout = random.pick(
    theme.stencil > 1 ? ['line', 'flat', 'grid'] : ['line', 'line', 'line', 'line', 'flat', 'grid'],
  );
  const method = random.pick(METHODS);
  const draft = new Draft(random, theme, layout);
  draft.wantsFault = random.chance(0.06);
  const code = body(draft, method);
  const isThreaded = random.chance(0.03);
  const options = {
    strategy: random.pick(['auto', 'auto', 'auto', 'select', 'emulate', 'emulate', 'regroup', 'scalar']),
  };
  if (isThreaded || random.chance(0.5)) options.threads = isThreaded ? 2 : 1;
  return {
    seed,
    theme: theme.name,
    isLine: layout === 'line',
    is2d: layout === 'grid',
    method,
    MapType: random.pick(theme.outputs),
    options,
    faulty: draft.faulty,
    objectStyle: draft.objectStyle,
    parameters: random.shuffled(draft.parameters).map((parameter) => ({ ...parameter, seed: random.uint32() })),
    captured: draft.captured.map(({ name, code }) => ({ name, code })),
    body: code,
    calls: [0, 1, 2].map((at) => ({
      seed: random.uint32(),
      shape: randomShape(draft, isThreaded && at === 1),
      placement: random.pick(['shared', 'shared', 'ordinary', 'mixed']),
    })),
  };
}
