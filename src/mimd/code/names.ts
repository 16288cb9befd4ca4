/** The names that the formula reader knows, in a trie, so that it finds one without making a string. */
import { MEANING } from '../../compiler/middle/ir/meaning.js';
import type { NumberOp } from '../../compiler/middle/ir/nodes.js';
import { FIRST_INPUT, OPCODE } from './instructions.js';

export interface Name {
  /** `sign` is Math.sign, and a `fold` takes any number of arguments. */
  readonly kind: 'input' | 'number' | 'boolean' | 'unary' | 'binary' | 'fold' | 'sign';
  /** A register, a constant's value or an opcode. */
  readonly value: number;
}

const BINARY: readonly string[] = ['pow', 'atan2', 'hypot', 'imul'];

function standardNames(): [string, Name][] {
  const names: [string, Name][] = [
    ['Infinity', { kind: 'number', value: Infinity }],
    ['NaN', { kind: 'number', value: NaN }],
    ['true', { kind: 'boolean', value: 1 }],
    ['false', { kind: 'boolean', value: 0 }],
    ['Math.sign', { kind: 'sign', value: 0 }],
    ['Math.clz32', { kind: 'unary', value: OPCODE.clz }],
  ];
  for (const key of Object.getOwnPropertyNames(Math)) {
    const value: unknown = Reflect.get(Math, key);
    if (typeof value === 'number') names.push([`Math.${key}`, { kind: 'number', value }]);
    else if (Object.hasOwn(MEANING, key)) {
      const kind = key === 'min' || key === 'max' ? 'fold' : BINARY.includes(key) ? 'binary' : 'unary';
      names.push([`Math.${key}`, { kind, value: OPCODE[key as NumberOp] }]);
    }
  }
  return names;
}

const ALPHABET = '$._0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
export const BRANCHING = ALPHABET.length + 1;
/** For each byte, its place in the alphabet counting from 1, or 0 if it ends a name. */
export const LETTERS = Uint8Array.from({ length: 256 }, (_, byte) => ALPHABET.indexOf(String.fromCharCode(byte)) + 1);

/** State 0 has no way out, and stands for every unknown name. */
export const ROOT = 1;

export class Names {
  readonly next: Int32Array;
  readonly meanings: (Name | undefined)[] = [undefined, undefined];

  constructor(inputs: readonly string[]) {
    const entries = [
      ...standardNames().filter(([name]) => !inputs.includes(name.split('.')[0])),
      ...inputs.map((name, k): [string, Name] => [name, { kind: 'input', value: FIRST_INPUT + k }]),
    ].filter(([name]) => /^[\w$.]+$/.test(name));
    this.next = new Int32Array(entries.reduce((states, [name]) => states + name.length, ROOT + 1) * BRANCHING);
    for (const [name, meaning] of entries) {
      let state = ROOT;
      for (let k = 0; k < name.length; k++) {
        const edge = state * BRANCHING + LETTERS[name.charCodeAt(k)];
        this.next[edge] ||= this.meanings.push(undefined) - 1;
        state = this.next[edge];
      }
      this.meanings[state] = meaning;
    }
  }
}
