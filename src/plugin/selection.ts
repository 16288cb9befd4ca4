/** The plugin's options, and the files that they choose. */
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { checkNames, describe } from '../kernel/options.js';

export interface PluginOptions {
  /** The packages whose functions kernels call. Their dependencies come with them. Your own files need no mention. */
  readonly include?: readonly string[] | undefined;
  /** Files whose paths match one of these are left as they are. */
  readonly exclude?: readonly RegExp[] | undefined;
}

const SCRIPT = /\.([cm]?[jt]sx?|vue|svelte)$/;
/** Queries by which a bundler asks for something other than a file's code. */
const NOT_CODE = /[?&](raw|url|inline|type=style)\b/;
const PACKAGE_NAME = /^(@[^/\\]+\/)?[^@./\\][^/\\]*$/;
const OWNER = /.*\/node_modules\/((?:@[^/]+\/)?[^/]+)\//;

const withSlashes = (path: string) => path.replaceAll('\\', '/');

/** A file of the built package. */
export const builtFile = (path: string): string =>
  join(dirname(createRequire(import.meta.url).resolve('lanewise/package.json')), 'dist', path);

function checkList(name: string, list: unknown, accepts: (item: unknown) => boolean, wanted: string): void {
  if (list !== undefined && !(Array.isArray(list) && list.every(accepts)))
    throw new TypeError(`\`${name}\` must be a list of ${wanted}, not ${describe(list)}`);
}

export function checked(options: PluginOptions): PluginOptions {
  checkNames(options, "lanewise's plugin", ['include', 'exclude']);
  const isName = (item: unknown) => typeof item === 'string' && PACKAGE_NAME.test(item);
  checkList('include', options.include, isName, "package names, such as ['three', '@turf/distance']");
  checkList('exclude', options.exclude, (item) => item instanceof RegExp, 'regular expressions');
  return options;
}

function folderOf(name: string, from: string): string | undefined {
  const folder = join(from, 'node_modules', name);
  if (existsSync(join(folder, 'package.json'))) return realpathSync(folder);
  return dirname(from) === from ? undefined : folderOf(name, dirname(from));
}

function withDependencies(include: readonly string[], root: string): Set<string> {
  const names = new Set(include);
  const folders = new Set(include.flatMap((name) => folderOf(name, root) ?? []));
  for (const folder of folders) {
    const { dependencies = {} } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    for (const name of Object.keys(dependencies)) {
      names.add(name);
      folders.add(folderOf(name, folder) ?? folder);
    }
  }
  return names;
}

/** Says which modules to annotate, by a bundler's id: a path, perhaps with a query. `root` is the project's folder. */
export function selector({ include = [], exclude = [] }: PluginOptions, root: string): (id: string) => boolean {
  const packages = withDependencies(include, root);
  // A linked copy of lanewise lies outside node_modules.
  const own = withSlashes(builtFile('/'));
  return (id) => {
    const [path] = withSlashes(id).split('?');
    if (!SCRIPT.test(path) || NOT_CODE.test(id) || id.startsWith('\0') || path.startsWith(own)) return false;
    const owner = OWNER.exec(path)?.[1];
    return (owner === undefined || packages.has(owner)) && exclude.every((pattern) => path.search(pattern) < 0);
  };
}
