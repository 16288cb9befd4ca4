// Random graph rule sets, with every operator, width of field and kind of path.
import { dice } from './rrm-support.js';

const WIDTHS = [1, 1, 3, 8, 16, 16, 17, 31, 32];
const CONSTANTS = [0, 1, 2, 3, 7, -1, -5, 255, 32767, 32768, 65535, 65536, -32768, 2147483647, -2147483648];
const BINARY = ['+', '-', '&', '|', '^', '<', '<=', '==', '!=', '>', '&&', '||'];

function topologyOf({ below, pick, list }) {
  if (below(2)) {
    const [width, height] = below(3)
      ? [1 + below(7), 1 + below(7)]
      : pick([
          [26, 3],
          [3, 27],
        ]);
    const isMoore = below(4) === 0;
    const links = ['north', 'east', 'south', 'west', ...(isMoore ? ['northEast', 'southWest'] : [])];
    const topology = {
      width,
      height,
      neighbourhood: isMoore ? 'moore' : 'von-neumann',
      edges: pick(['cut', 'wrap', 'zero']),
    };
    return { topology, vertices: width * height, links, labels: ['x', 'y'] };
  }
  const vertices = below(8) ? 1 + below(40) : 600;
  const links = list(1 + below(3), (k) => `link${k}`);
  const targets = Object.fromEntries(
    links.map((name) => [name, list(vertices, () => (below(6) ? below(vertices) : -1))]),
  );
  const copies = vertices < 600 && below(5) === 0 ? 3 : 1;
  return { topology: { vertices, links: targets, copies }, vertices, links, labels: [] };
}

export function randomGraph(seed) {
  const die = dice(seed);
  const { below, pick, list } = die;
  const { topology, vertices, links, labels } = topologyOf(die);
  const copies = topology.copies ?? 1;
  const fields = Object.fromEntries(list(1 + below(below(6) ? 3 : 12), (k) => [`f${k}`, pick(WIDTHS)]));
  if (copies === 1 && below(3) === 0) fields.to = 'vertex';
  const names = Object.keys(fields);
  const vertex = () => {
    const chained = topology.links ? [`${pick(links)}.${pick(links)}`] : [];
    const pointed = fields.to ? ['self.to', 'self.to.to', `${pick(links)}.to`, `self.to.${pick(links)}`] : [];
    return pick(['self', 'self', pick(links), pick(links), pick(['self', ...chained, ...pointed])]);
  };
  const expression = (depth, where) => {
    const inner = () => expression(depth - 1, where);
    if (depth === 0 || below(6) === 0)
      return below(5) ? `${where()}.${pick([...names, ...names, 'tag', 'index', ...labels])}` : `(${pick(CONSTANTS)})`;
    return pick([
      ...list(6, () => () => `(${inner()} ${pick(BINARY)} ${inner()})`),
      () => `(${inner()} ${pick(['<<', '>>'])} ${pick([0, 1, 7, 15, 16, 17, 31])})`,
      () => `(${inner()} ? ${inner()} : ${inner()})`,
      () => `${pick(['min', 'max'])}(${inner()}, ${inner()})`,
      () => `${pick(['!', '~', '-', 'abs'])}(${inner()})`,
      () =>
        below(2)
          ? `(${inner()} * ${inner()})`
          : `(${inner()} ${pick(['/', '%'])} ${pick([1, 3, 8, 1000, 2147483647])})`,
    ])();
  };
  const side = (where) => Object.fromEntries(list(1 + below(2), () => [pick(names), expression(below(3), where)]));
  const anyRule = (group) => {
    const written = copies > 1 || below(2) ? ['self'] : list(1 + below(2), vertex);
    return {
      group,
      when: below(4) ? expression(2, vertex) : '1',
      replace: Object.fromEntries(written.map((name) => [name, side(vertex)])),
    };
  };
  /** Rules on the same pairs, from either end, that depend mostly on which of two values is greater. */
  const spelledPairRules = (group, field, forward, axis) =>
    list(1 + below(3), () => {
      const back = below(3) === 0;
      const other = back ? { east: 'west', south: 'north' }[forward] : forward;
      const [a, b] = [`self.${field}`, `${other}.${field}`];
      const steer = () => pick(['(self.tag & 1)', '(self.y % 3)', `(${other}.tag > 1)`, 'self.x']);
      const side = () => pick([a, b, a, b, `${a} + 1`, `(${a} - ${b})`, `(${b} - ${a}) * (${steer()} - 1)`, '0', '1']);
      const compare = () => `(${side()} ${pick(['<', '<=', '==', '!=', '>'])} ${side()})`;
      const test = () =>
        pick([compare, () => `!${compare()}`, () => `(${pick([steer, compare])()} ${pick(BINARY)} ${compare()})`])();
      const value = () =>
        pick([
          a,
          b,
          b,
          `min(${a}, ${b})`,
          `max(${a}, ${b})`,
          `${test()} ? ${a} : ${b}`,
          `${a} + ${b} - min(${a}, ${b})`,
        ]);
      const written = pick([['self'], [other], ['self', other], ['self', other]]);
      return {
        group,
        when: `(self.${axis} & 1) == ${+back} && ${test()}`,
        replace: Object.fromEntries(written.map((name) => [name, { [field]: value() }])),
      };
    });
  /** What the compiler rewrites in a rule over all the neighbours. */
  const stencilRule = (group) => {
    const [field, extreme] = [pick(names), pick(['min', 'max'])];
    const own = `self.${field}`;
    const around = `${extreme}(${pick(['', `${own}, `])}n => n.${pick([field, pick(names)])}${pick(['', ' + 1', ' + 40000'])})${pick(['', ' + 1'])}`;
    const value = pick([
      around,
      `${extreme}(${own}, ${around})`,
      `${around} < ${own} ? ${around} : ${own}`,
      `self.tag ? ${own} : ${around}`,
    ]);
    return { group, when: pick(['1', '1', `${around} != ${own}`]), replace: { self: { [field]: value } } };
  };
  const pairRule = (group) => {
    const [other, axis] = pick([
      ['east', 'x'],
      ['south', 'y'],
    ]);
    const [field, either] = [pick(names), () => pick(['self', other])];
    const [a, b] = [`self.${field}`, `${other}.${field}`];
    const chosen = `(self.${axis} & 1) == ${below(2)}`;
    if (below(2))
      return {
        group,
        when: `${chosen} && ${expression(2, either)}`,
        replace: { self: side(either), [other]: side(either) },
      };
    const test = pick(['<', '<=', '!=']);
    if (below(3)) return spelledPairRules(group, field, other, axis);
    const when = `${chosen} && (self.tag & 1 ? ${a} ${test} ${b} : ${b} ${test} ${a})`;
    return { group, when, replace: { self: { [field]: b }, [other]: { [field]: a } } };
  };
  const groups = list(1 + below(3), (k) => `g${k}`);
  const rules = groups.flatMap((group) =>
    topology.width && below(2)
      ? pairRule(group)
      : below(4) === 0
        ? stencilRule(group)
        : list(1 + below(3), () => anyRule(group)),
  );
  const tag = list(vertices, () => (seed % 2 ? below(4) : pick(CONSTANTS)));
  const start = (name) =>
    list(vertices * copies, () => (name === 'to' ? below(vertices + 2) - 1 : below(2) ? below(4) : pick(CONSTANTS)));
  return {
    ruleSet: { topology, fields, labels: { tag }, rules, schedule: [...groups, ...groups, pick(groups)] },
    start: Object.fromEntries(names.map((name) => [name, start(name)])),
  };
}
