export type { AsyncOptions } from './kernel/background.js';
export type { Explanation } from './kernel/explain.js';
export { type Kernel, type Kernel2d, kernel, kernel2d } from './kernel/kernel.js';
export type { CompileOptions, KernelOptions } from './kernel/options.js';
export { random } from './kernel/random.js';
export { free, shared } from './kernel/shared.js';
export { type Compiled, compile } from './kernel/whole/compile.js';
