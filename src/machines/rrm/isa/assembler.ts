/** Text to words, in two passes: the first finds the labels, and the second encodes. */
import { Diagnostic } from '../../../diagnostic.js';
import { count, quote } from '../../../formats/wording.js';
import { checkNames } from '../../../kernel/options.js';
import { CELLS, MEMORY_WORDS, PORTS } from '../hardware/geometry.js';
import {
  encode,
  type Fields,
  FORMS,
  type Form,
  MAX_INSTRUCTIONS,
  noFields,
  type Operand,
  VECTORS,
} from './instructions.js';
import { type Address, isName, isRegister, Line, nearest, type Token, type Value } from './line.js';
import type { Program } from './program.js';

const VERSION = 1;
const MAX_CHARACTERS = 64_000_000;
const PREDEFINED = { CELLS, WORDS: MEMORY_WORDS, ...PORTS };

const SHAPES: Record<Operand, string> = {
  rd: 'rN',
  ra: 'rN',
  cd: 'cN',
  ca: 'cN',
  x: 'rN|cN|number',
  cx: 'cN|number',
  cell: '[rN + offset].rN',
  address: '[rN + offset]',
  caddress: '[cN + offset]',
  n: '0..15',
  label: 'label',
};

type Given = Value | Address;

function fits(operand: Operand, given: Given): boolean {
  if (given.kind === 'address') {
    if (given.base.kind === 'controller') return operand === 'caddress' && !given.register && !given.node;
    return given.base.kind === 'cell' && operand === (given.register ? 'cell' : 'address');
  }
  const accepted = {
    cell: ['rd', 'ra', 'x'],
    controller: ['cd', 'ca', 'x', 'cx'],
    number: ['x', 'cx', 'n'],
    label: ['label'],
  };
  return accepted[given.kind].includes(operand);
}

function within(line: Line, given: Value, least: number, most: number, what: string): number {
  if (given.value >= least && given.value <= most) return given.value;
  throw line.fault(`${given.value} does not fit ${what}`, given, `It must be from ${least} to ${most}.`);
}

function setOperand(line: Line, fields: Fields, given: Value, bits: 16 | 32): void {
  if (given.kind === 'label') throw line.fault('a label cannot be an offset', given);
  fields.mode = given.kind;
  fields.x = within(line, given, -(2 ** (bits - 1)), 2 ** bits - 1, `${bits} bits`);
}

function setAddress(line: Line, fields: Fields, { base, offset, node, register }: Address): void {
  const stray = [node, register].find((part) => part && part.kind !== 'cell');
  if (stray) throw line.fault("this must be a cell's register, r0 to r15", stray);
  if (offset?.kind === 'cell')
    throw line.fault("an offset is a number or a controller's register", offset, 'Add the two with `add` first.');
  fields.a = base.value;
  fields.s = register?.value ?? 0;
  if (offset) setOperand(line, fields, offset, 32);
  if (node) Object.assign(fields, { mode: 'node', x: node.value });
}

function chooseForm(line: Line, mnemonic: Token, operands: readonly Given[]): Form {
  const name = mnemonic.text.toLowerCase();
  const named = FORMS.filter((form) => form.name === name);
  const misfit = (form: Form) => operands.findIndex((given, k) => !fits(form.operands[k], given));
  const wanted = named[0].operands.length;
  const form = operands.length === wanted && named.find((one) => misfit(one) < 0);
  if (form) return form;
  const shapes = named.map((one) => `${name} ${one.operands.map((operand) => SHAPES[operand]).join(', ')}`.trim());
  const hint = `Write ${shapes.join('\n   or ')}`;
  if (operands.length !== wanted)
    throw line.fault(`\`${name}\` takes ${count(wanted, 'operand')}, not ${operands.length}`, mnemonic, hint);
  const furthest = Math.max(...named.map(misfit));
  throw line.fault(`this cannot be operand ${furthest + 1} of \`${name}\``, operands[furthest], hint);
}

function instruction(line: Line): [number, number] {
  const mnemonic = line.name('an instruction');
  if (!FORMS.some(({ name }) => name === mnemonic.text.toLowerCase())) {
    const names = FORMS.map(({ name }) => name);
    const hint = line.peek() === '' ? 'If it is a label, end it with a colon.' : undefined;
    throw line.fault(
      `there is no instruction ${quote(mnemonic.text)}`,
      mnemonic,
      nearest(mnemonic.text, names) ?? hint,
    );
  }
  const operands = line.operands();
  const form = chooseForm(line, mnemonic, operands);
  const fields = noFields();
  for (const [k, given] of operands.entries()) {
    const operand = form.operands[k];
    if (given.kind === 'address') setAddress(line, fields, given);
    else if (operand === 'x' || operand === 'cx') setOperand(line, fields, given, operand === 'x' ? 16 : 32);
    else if (operand === 'n') fields.n = within(line, given, 0, 15, '4 bits');
    else if (operand === 'label') fields.target = given.value;
    else fields[operand[1] as 'd' | 'a'] = given.value;
  }
  return encode(form, fields);
}

class Assembly {
  readonly names = new Map<string, Pick<Value, 'kind' | 'value'>>(
    Object.entries(PREDEFINED).map(([name, value]) => [name, { kind: 'number', value }]),
  );
  readonly labels = new Map<string, number>();
  readonly vectors = new Map<number, number>();
  private readonly definedOn = new Map<string, number>();

  define(line: Line, name: Token, { kind, value }: Pick<Value, 'kind' | 'value'>): void {
    if (isRegister(name.text)) throw line.fault(`${quote(name.text)} is a register, so it cannot be a name`, name);
    if (this.names.has(name.text)) {
      const earlier = this.definedOn.get(name.text);
      throw line.fault(`${quote(name.text)} is ${earlier ? `already defined on line ${earlier}` : 'built in'}`, name);
    }
    this.names.set(name.text, { kind, value });
    this.definedOn.set(name.text, line.number);
  }

  readLabels(line: Line, address: number): void {
    while (isName(line.peek()) && line.peek(1) === ':') {
      const name = line.name('a label');
      line.expect(':');
      this.define(line, name, { kind: 'label', value: address });
      this.labels.set(name.text, address);
    }
  }

  directive(line: Line): void {
    const word = line.name('equ, vector or version');
    const kind = word.text.toLowerCase();
    if (kind === 'equ') {
      const name = line.name('a name');
      line.expect(',');
      const [value, extra] = line.operands();
      if (!value || value.kind === 'address' || extra) throw line.fault('write .equ name, value', word);
      this.define(line, name, value);
    } else if (kind === 'vector') {
      const [vector, label, extra] = line.operands();
      if (vector?.kind !== 'number' || label?.kind !== 'label' || extra)
        throw line.fault('write .vector number, label', word);
      if (this.vectors.has(vector.value)) throw line.fault(`vector ${vector.value} already has a handler`, vector);
      this.vectors.set(within(line, vector, 0, VECTORS - 1, 'the table of vectors'), label.value);
    } else if (kind === 'version') {
      const [version, extra] = line.operands();
      if (version?.kind !== 'number' || version.value !== VERSION || extra)
        throw line.fault(`this assembler reads only .version ${VERSION}`, version ?? word);
    } else throw line.fault(`there is no directive .${word.text}`, word, 'There are .equ, .vector and .version.');
  }
}

/** Throws at the first fault, with its line, a caret and the way to mend it. `file` is the name for messages. */
export function assemble(text: string, options: { readonly file?: string | undefined } = {}): Program {
  if (typeof text !== 'string') throw new TypeError('the assembler takes a string');
  checkNames(options, 'the assembler', ['file']);
  const { file } = options;
  if (text.length > MAX_CHARACTERS)
    throw new Diagnostic(`the assembler reads at most ${count(MAX_CHARACTERS, 'character')}`, { file });
  const assembly = new Assembly();
  const statements: Line[] = [];
  const lines: number[] = [];
  for (const [k, source] of text.split(/\r\n?|\n/).entries()) {
    const line = new Line(source, k + 1, file, assembly.names);
    assembly.readLabels(line, lines.length);
    if (line.peek() === '') continue;
    statements.push(line);
    if (line.peek() !== '.' && lines.push(line.number) >= MAX_INSTRUCTIONS) {
      const problem = `the program does not fit: a branch reaches only ${count(MAX_INSTRUCTIONS - 1, 'instruction')}`;
      throw new Diagnostic(problem, { file, line: line.number });
    }
  }
  const words: number[] = [];
  for (const line of statements) {
    if (line.accept('.')) assembly.directive(line);
    else words.push(...instruction(line));
  }
  return { words: Uint32Array.from(words), vectors: assembly.vectors, labels: assembly.labels, lines, file };
}
