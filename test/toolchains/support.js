// A user's project, with the packed package installed in it, and the tools that it is tried with.
import { execFile, execSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { transformSync } from 'esbuild';
import { folderWith, ROOT } from '../cli/support.js';

export const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
export const own = (path) => join(ROOT, 'node_modules', path);
export const tool = (path) => join(ROOT, 'test/toolchains/node_modules', path);

/** In CI nothing is skipped, so a missing program fails there. */
export function lacks(path, advice) {
  const isMissing = !existsSync(path) && !process.env.CI;
  if (isMissing) console.warn(`Skipping some tests of tool chains: there is no ${path}. ${advice}`);
  return isMissing;
}

export const lacksTools = lacks(tool('.package-lock.json'), '`npm run test:slow` installs it.');

/** What `report` gives when every kernel agrees with plain JavaScript. */
export const AGREED = { listed: 'true', closures: 'true', library: 'true', privates: 'true' };

const PROJECT = join(ROOT, 'test/toolchains/project');
/** The TypeScript files of project/, by name. */
export const SOURCES = Object.fromEntries(
  readdirSync(PROJECT).map((name) => [name, readFileSync(join(PROJECT, name), 'utf8')]),
);

/** As a project that is not of ES modules writes them: with no extensions in its imports. */
export const BARE_SOURCES = Object.fromEntries(
  Object.entries(SOURCES).map(([name, text]) => [name, text.replaceAll(".js';", "';")]),
);

/** The same files as JavaScript. `compile` takes a file's text and name. */
export const compiled = (compile = (text) => transformSync(text, { loader: 'ts' }).code) =>
  Object.fromEntries(Object.entries(SOURCES).map(([name, text]) => [name.replace(/ts$/, 'js'), compile(text, name)]));

/** Changes when any file that is published does. */
function fingerprint() {
  const hash = createHash('sha256').update(JSON.stringify(manifest));
  for (const folder of manifest.files)
    for (const name of readdirSync(join(ROOT, folder), { recursive: true }))
      hash.update(`${folder}/${name} ${statSync(join(ROOT, folder, name)).mtimeMs}`);
  return hash.digest('hex').slice(0, 16);
}

/**
 * The archive that npm would publish. It is made from a copy with no scripts, so that packing does not build again, and
 * kept for the other test files.
 */
export function archive() {
  const kept = own(`.cache/packed/${fingerprint()}.tgz`);
  if (existsSync(kept)) return kept;
  const copy = folderWith({ 'package.json': JSON.stringify({ ...manifest, scripts: {} }) });
  for (const name of manifest.files) cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  const made = join(copy, execSync('npm pack --silent', { cwd: copy, encoding: 'utf8' }).trim());
  mkdirSync(dirname(kept), { recursive: true });
  for (const name of readdirSync(dirname(kept)))
    if (!name.startsWith(basename(kept))) rmSync(join(dirname(kept), name), { force: true });
  // Another test file may be looking for it meanwhile.
  cpSync(made, `${kept}.${process.pid}`);
  renameSync(`${kept}.${process.pid}`, kept);
  return kept;
}

/** A folder with these files. Its node_modules has the package, what that declares, and the folders in `linked`. */
export function project(files, linked = []) {
  const folder = folderWith({ 'package.json': '{ "type": "module" }', ...files });
  const installed = join(folder, 'node_modules/lanewise');
  mkdirSync(installed, { recursive: true });
  execSync(`tar -xzf "${archive()}" --strip-components 1`, { cwd: installed });
  // Bundlers and the plugin go by a file's real path, so these two are copied.
  for (const name of ['gl-matrix', 'simplex-noise'])
    cpSync(own(name), join(folder, 'node_modules', name), { recursive: true });
  const declared = Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies });
  for (const target of [...declared.map(own), ...linked]) {
    const link = join(folder, target.slice(target.lastIndexOf('node_modules')));
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(target, link, 'junction');
  }
  return folder;
}

export function write(folder, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
}

/** The test runner's own variables would change what other tools do. Nor may those report to their makers. */
const ENV = {
  PATH: process.env.PATH,
  HOME: folderWith({}),
  NO_COLOR: '1',
  DO_NOT_TRACK: '1',
  NEXT_TELEMETRY_DISABLED: '1',
  DENO_NO_UPDATE_CHECK: '1',
};

/** What a program prints. If it fails, the error holds all that it said. */
export async function run(program, args, cwd) {
  const options = { cwd, env: ENV, timeout: 200_000, killSignal: 'SIGKILL' };
  try {
    return (await promisify(execFile)(program, args, options)).stdout.trim();
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}

export const node = (args, cwd) => run(process.execPath, args, cwd);
