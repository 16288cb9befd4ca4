import nodeModule from 'node:module';

interface Builtins {
  'node:fs': typeof import('node:fs');
  'node:inspector': typeof import('node:inspector');
  'node:vm': typeof import('node:vm');
  'node:worker_threads': typeof import('node:worker_threads');
}

/** Written so that bundlers do not follow it. */
export const requireFrom = (file: string): NodeJS.Require => Reflect.get(nodeModule, 'createRequire')(file);

/** One of Node's modules, loaded when it is wanted. An `import` of even `node:fs` would load all of Node's streams. */
export const builtin = <Name extends keyof Builtins>(name: Name): Builtins[Name] => requireFrom(process.execPath)(name);
