/** Which column of a vector file is which input: by the file's heading, or else in an order that may surprise. */
import { quote } from '../wording.js';
import type { Netlist } from './netlist.js';

const NAMES_SHOWN = 12;

const busOf = (name: string) => name.replace(/\[-?\d+\]$/, '');
const indexOf = (name: string) => Number(/\[(-?\d+)\]$/.exec(name)?.[1]);

/** The inputs with the clock in its place, if there is one. */
export const withClock = ({ inputs, clock }: Netlist): readonly number[] =>
  clock ? inputs.toSpliced(clock.position, 0, clock.net) : inputs;

export const fieldsOf = (line: string): string[] => line.match(/[^\s,;"]+/g) ?? [];

/** The nets' names, with a run of a bus's bits as `bus[7:0]`. */
export function spellNets({ nets }: Netlist, list: readonly number[]): string {
  const runs: string[][] = [];
  for (const name of list.map((net) => nets[net])) {
    const run = runs.at(-1);
    const last = run?.at(-1) ?? '';
    if (run && busOf(last) === busOf(name) && Math.abs(indexOf(last) - indexOf(name)) === 1) run.push(name);
    else runs.push([name]);
  }
  const words = runs.map(([first, ...rest]) =>
    rest.length === 0 ? first : `${busOf(first)}[${indexOf(first)}:${indexOf(rest[rest.length - 1])}]`,
  );
  const shown = words.slice(0, NAMES_SHOWN).map((word) => quote(word).slice(1, -1));
  return [...shown, ...(words.length > NAMES_SHOWN ? ['...'] : [])].join(' ');
}

/** The inputs that each word of a heading stands for: `a`, `bus` with its left bit first, `bus[3]` or `bus[0:7]`. */
export function inputsNamed(netlist: Netlist, words: readonly string[]): (readonly number[] | undefined)[] {
  const { nets, portList } = netlist;
  const inputs = portList?.inputs ?? withClock(netlist);
  const known = new Map<string, number[]>();
  for (const net of inputs) {
    const bus = busOf(nets[net]);
    if (!known.has(bus)) known.set(bus, []);
    known.get(bus)?.push(net);
  }
  for (const net of inputs) known.set(nets[net], [net]);
  const folded = new Map<string, number[] | undefined>();
  for (const [name, bits] of known) folded.set(name.toLowerCase(), folded.has(name.toLowerCase()) ? undefined : bits);
  const find = (name: string) => known.get(name) ?? folded.get(name.toLowerCase());
  return words.map((word) => {
    const [, bus, left, right] = /^(.+)\[(-?\d+):(-?\d+)\]$/.exec(word) ?? [];
    const length = Math.abs(+left - +right) + 1;
    if (bus === undefined || length > inputs.length) return find(word);
    const bits = Array.from({ length }, (_, k) => find(`${bus}[${+left + k * Math.sign(+right - +left)}]`)?.[0]);
    return bits.every((net) => net !== undefined) ? bits : undefined;
  });
}

/** The file's own warnings, and those about the columns. `inputs` is absent if a heading has named them. */
export const notesOn = (netlist: Netlist, inputs: readonly number[] | undefined): string[] => [
  ...(netlist.notes ?? []),
  ...orderNotes(netlist, inputs),
];

/** Warns of columns that are not in the order of the port list. */
function orderNotes(netlist: Netlist, inputs: readonly number[] | undefined): string[] {
  const { portList, outputs } = netlist;
  if (!portList || portList.isChosen) return [];
  const note = (side: 'inputs' | 'outputs', used: readonly number[], remedy = '') => {
    const isUsed = new Set(used);
    const listed = portList[side].filter((net) => isUsed.has(net));
    if (listed.every((net, k) => net === used[k])) return [];
    return [
      `the ${side} are in order of declaration (${spellNets(netlist, used)}), ` +
        `not of the port list (${spellNets(netlist, listed)}); ` +
        `choose with --order ports or --order declarations${remedy}`,
    ];
  };
  return [
    ...(inputs ? note('inputs', inputs, ", or name the columns in the vectors' first line") : []),
    ...note('outputs', outputs),
  ];
}
