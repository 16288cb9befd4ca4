import { completeFromList, ifNotIn } from '@codemirror/autocomplete';
import { javascript, scopeCompletionSource, typescriptLanguage } from '@codemirror/lang-javascript';
import type * as Library from 'lanewise';
import type { Example } from './workbench.js';

const EXPORTS: (keyof typeof Library)[] = ['compile', 'kernel', 'kernel2d', 'shared', 'free', 'random'];
const KERNEL_METHODS: (keyof Library.Kernel)[] = ['run', 'runAsync', 'map', 'sum', 'min', 'max', 'explain'];
const OPTIONS: (keyof Library.KernelOptions)[] = ['uses', 'threads', 'strategy', 'precision', 'independent', 'check'];
const GLOBALS = /^(Math|Number|Atomics|console|\w+\d+(Clamped)?Array)$/;

const globals = Object.getOwnPropertyNames(globalThis).filter((name) => GLOBALS.test(name));
const scope = Object.fromEntries(globals.map((name) => [name, Reflect.get(globalThis, name)]));
const words = [...EXPORTS, ...KERNEL_METHODS, ...OPTIONS].map((label) => ({ label, detail: 'lanewise' }));

/** The language's own support completes keywords and the names in scope. */
const language = [
  javascript({ typescript: true }),
  ...[scopeCompletionSource(Object.setPrototypeOf(scope, null)), completeFromList(words)].map((source) =>
    typescriptLanguage.data.of({ autocomplete: ifNotIn(['LineComment', 'BlockComment', 'String'], source) }),
  ),
];

export const typescriptExample = (id: string, title: string, text: string): Example => ({ id, title, text, language });
