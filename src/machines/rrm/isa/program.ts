import { Diagnostic } from '../../../diagnostic.js';
import { decode, type Instruction, type Operand } from './instructions.js';

/** Assembled code. Addresses count instructions. */
export interface Program {
  /** Two for each instruction. */
  readonly words: Uint32Array;
  /** The handler's address for each vector that has one. */
  readonly vectors: ReadonlyMap<number, number>;
  readonly labels: ReadonlyMap<string, number>;
  /** The source line of each instruction. */
  readonly lines: readonly number[];
  readonly file?: string | undefined;
}

export function instructionsOf(program: Program): Instruction[] {
  if (!(program?.words instanceof Uint32Array)) throw new TypeError('this is not a program: make one with rrmAssemble');
  const { words, file } = program;
  return Array.from({ length: words.length >> 1 }, (_, at) => {
    const instruction = decode(words[2 * at], words[2 * at + 1]);
    if (instruction) return instruction;
    throw new Diagnostic(`the words at address ${at} are not an instruction`, { file });
  });
}

export function instructionText(instruction: Instruction, labelAt: (address: number) => string): string {
  const { name, form, mode, d, a, s, n, x, target } = instruction;
  const value = `${{ number: '', cell: 'r', controller: 'c', node: 'r' }[mode]}${x}`;
  const address = (base: string) => {
    if (mode === 'node') return `[${value}:${base}]`;
    return value === '0' ? `[${base}]` : `[${base} ${x < 0 ? `- ${-x}` : `+ ${value}`}]`;
  };
  const texts: Record<Operand, () => string> = {
    rd: () => `r${d}`,
    ra: () => `r${a}`,
    cd: () => `c${d}`,
    ca: () => `c${a}`,
    x: () => value,
    cx: () => value,
    cell: () => `${address(`r${a}`)}.r${s}`,
    address: () => address(`r${a}`),
    caddress: () => address(`c${a}`),
    n: () => String(n),
    label: () => labelAt(target),
  };
  return `${name.padEnd(7)} ${form.operands.map((operand) => texts[operand]()).join(', ')}`.trimEnd();
}

/** Names addresses by the program's own labels, and makes up a name where it has none. */
export function labeller({ labels }: Program): (address: number) => string {
  const names = new Map([...labels].reverse().map(([name, address]) => [address, name]));
  return (address) => {
    let name = names.get(address) ?? `L${address}`;
    while (!names.has(address) && labels.has(name)) name += '_';
    return name;
  };
}

/** Text that assembles to the same words, with each instruction's address in a comment. */
export function disassemble(program: Program): string {
  const instructions = instructionsOf(program);
  const labelAt = labeller(program);
  const marked = new Set([...program.labels.values(), ...program.vectors.values()]);
  for (const { form, target } of instructions) if (form.operands.includes('label')) marked.add(target);
  const lines = [...program.vectors].map(([vector, address]) => `.vector ${vector}, ${labelAt(address)}`);
  for (let at = 0; at <= instructions.length; at++) {
    if (marked.has(at)) lines.push(`${labelAt(at)}:`);
    if (at < instructions.length) lines.push(`  ${instructionText(instructions[at], labelAt).padEnd(36)} ; ${at}`);
  }
  return `${lines.join('\n')}\n`;
}

/** Lays generated assembly out for people: instructions indented, and no empty lines. */
export function tidy(text: string): string {
  const lines = text.split('\n').map((line) => line.trim());
  return lines.flatMap((line) => (line === '' ? [] : /^([;.]|\w+:)/.test(line) ? `${line}\n` : `  ${line}\n`)).join('');
}
