// Races one whole function against the contenders that `labels` names.
import { compile } from '../../dist/index.js';
import { functionNamed } from '../functions/index.js';
import { loadPort } from '../peers/gcc.js';
import { raceFunctions } from './function-race.js';

const { name, labels, library } = JSON.parse(process.argv[2]);
const { fn, make } = functionNamed(name);
const CONTENDERS = {
  plain: () => fn,
  one: () => compile(fn, { threads: 1 }),
  two: () => compile(fn, { threads: 2 }),
  wasmOne: () => compile(fn, { threads: 1, backend: 'wasm' }),
  wasmTwo: () => compile(fn, { threads: 2, backend: 'wasm' }),
  gcc: () => loadPort(library, name),
};
const contenders = ['plain', ...labels].map((label) => ({ label, fn: CONTENDERS[label]() }));
console.log(JSON.stringify(raceFunctions(contenders, make(1))));
