/** Loads a user's TypeScript or JavaScript file, wherever it lies, with no install beside it. */
import nodeModule from 'node:module';
import { pathToFileURL } from 'node:url';
import { registerModule } from '../../compiler/front/source.js';
import { Diagnostic } from '../../diagnostic.js';
import { markAsInput, readBytes } from './files.js';
import { builtFile } from './package.js';

export interface UserFile {
  readonly url: string;
  /** Its name in messages. */
  readonly file: string;
  /** As written, and as run. The two have the same lines. */
  readonly text: string;
  readonly code: string;
}

const loaded: UserFile[] = [];
let hooked: Promise<void> | undefined;

/** Called by each of the user's modules, just before it runs. */
export function remember(userFile: UserFile): void {
  loaded.push(userFile);
  markAsInput(userFile.file);
  registerModule(userFile.file, userFile.code);
}

export const userFileNamed = (file: string | undefined): UserFile | undefined =>
  loaded.find((other) => other.file === file);

async function installHooks(): Promise<void> {
  const { registerHooks } = nodeModule as { registerHooks?: (hooks: object) => void };
  if (registerHooks) registerHooks(await import('./hooks.js'));
  else if (nodeModule.register) nodeModule.register(builtFile('cli/shared/hooks.js'));
  else throw new Diagnostic(`loading a file needs Node 20.6 or later, and this is ${process.version}`);
}

/** Gives an error that the user's code threw the place that its stack names. */
function located(error: unknown, file: string): unknown {
  if (!(error instanceof Error)) return new Diagnostic(`it threw ${String(error)}`, { file });
  // One that has crossed from the hooks' thread is no longer an instance of its class.
  if (error.name === 'Diagnostic' || 'details' in error) return error;
  for (const [, url, line] of (error.stack ?? '').matchAll(/(file:\/\/\S+?):(\d+)/g)) {
    const source = loaded.find((other) => other.url === url);
    if (source) return new Diagnostic(error.message, { file: source.file, line: Number(line) });
  }
  return new Diagnostic(error.message, { file });
}

/** The threads of a net call this too, and so does `runNet` for a net in TypeScript. */
export async function importUserFile(url: string): Promise<Record<string, unknown>> {
  hooked ??= installHooks();
  await hooked;
  return import(url);
}

export async function loadModule(file: string): Promise<Record<string, unknown>> {
  if (!/\.m?[jt]s$/.test(file)) throw new Diagnostic('this is not a .ts, .mts, .js or .mjs file', { file });
  await readBytes(file);
  try {
    return await importUserFile(pathToFileURL(file).href);
  } catch (error) {
    throw located(error, file);
  }
}
