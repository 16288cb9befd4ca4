/** Tests what `inBounds` promises of one call, by running the number form as a lane would under a mask. */
import { inputValue } from '../../src/compiler/middle/analysis/assumptions.js';
import { MEANING } from '../../src/compiler/middle/ir/meaning.js';
import { originsOf, sliceOf } from '../../src/compiler/middle/ir/walk.js';

/**
 * The arms that an iteration does not take are run idle: their indices must be in range, but they change nothing. So is
 * the rest of the round in which a loop ends, since what is the same in every round may be done ahead of the loop.
 * An index that changes from round to round is exempt there, unless other lanes could still be running the loop.
 */
export function checkIndices({ plan: { program, strategy }, compiled: { assumed }, values: bound, width, height }) {
  const origins = originsOf(program);
  const values = [];
  const copies = new Map();
  const blocks = new Map();
  let x, y, lastTest;
  let level = 1;
  /** Loops at this level and deeper are in a round that no lane runs. */
  let spent = Infinity;

  const diverges = (test) =>
    width > 1 && strategy !== 'scalar' && [...sliceOf([test], origins)].some(({ role }) => role === 'x');
  const isOfSpentRound = (index) =>
    [...sliceOf([index], origins, ({ kind }) => kind !== 'phi')].some((v) => v.kind === 'phi' && v.level >= spent);
  const divergence = new Map();

  function fail(text) {
    throw new Error(`${text}, in iteration (${x}, ${y}) of ${width} x ${height}`);
  }

  function get(value) {
    if (value.kind === 'constant') return value.value;
    if (value.kind !== 'input') return values[value.id];
    return value.role === 'x' ? x : value.role === 'y' ? y : inputValue(value, bound);
  }

  function set(value, number, isLive) {
    if (isLive && (number | 0) !== number && assumed.has(value)) fail(`${number} does not fit an int32`);
    values[value.id] = number;
  }

  function access(node, isLive) {
    const { array, action, args } = node;
    const given = array.home === 'binding' ? bound[array.slot] : undefined;
    if (action !== 'load' && action !== 'store') fail(`the audit has no meaning for ${action}`);
    if (!copies.has(array) && (action === 'store' || !given))
      copies.set(array, new array.element.create(given ?? array.length));
    const elements = copies.get(array) ?? given;
    const index = get(args[0]);
    if (elements[index] === undefined && given && (isLive || !isOfSpentRound(args[0])))
      fail(`\`${array.name}[${index}]\` is outside ${elements.length} elements${isLive ? '' : ' on a path not taken'}`);
    if (action === 'load') values[node.id] = elements[index];
    else if (isLive) elements[index] = get(args[1]);
  }

  /** Gives whether the end is reached live, or nothing if no path reaches it. */
  function statements(list, isLive) {
    for (const node of list) {
      if (node.kind === 'operation') set(node, MEANING[node.op](...node.args.map(get)), isLive);
      else if (node.kind === 'access') access(node, isLive);
      else {
        const block = { level };
        blocks.set(node.label, block);
        region(node.body, isLive);
        if (!block.args) return undefined;
        isLive = block.isLive;
        if (isLive) spent = Infinity;
        for (const [k, phi] of node.label.phis.entries()) set(phi, block.args[k], isLive);
      }
    }
    return isLive;
  }

  function jump({ label, args }, isLive) {
    const block = blocks.get(label);
    if (isLive || !block.args) Object.assign(block, { isLive, args: args.map(get) });
    if (!isLive || block.level === level) return;
    if (!divergence.has(lastTest)) divergence.set(lastTest, diverges(lastTest));
    if (!divergence.get(lastTest)) spent = block.level + 1;
  }

  function loop({ phis, initial, body, next }, isLive) {
    const outer = spent;
    level++;
    if (!isLive) spent = Math.min(spent, level);
    let sources = initial;
    do {
      for (const [k, value] of sources.map(get).entries()) set(phis[k], value, isLive);
      sources = next;
    } while (statements(body, isLive));
    if (!isLive) spent = outer;
    level--;
  }

  function region({ statements: list, end }, wasLive) {
    const isLive = statements(list, wasLive);
    if (isLive === undefined) return;
    if (end.kind === 'jump') return jump(end, isLive);
    if (end.kind === 'loop') return loop(end, isLive);
    const test = end.test ?? end.selector;
    const arms = end.arms?.map(({ body }) => body) ?? [end.no, end.yes];
    const taken = arms.at(end.arms ? end.arms.findIndex(({ cases }) => cases.includes(get(test))) : +!!get(test));
    if (isLive) lastTest = test;
    region(taken, isLive);
    for (const arm of arms) if (arm !== taken) region(arm, false);
  }

  for (y = 0; y < height; y++) for (x = 0; x < width; x++) statements([program.body], true);
}
