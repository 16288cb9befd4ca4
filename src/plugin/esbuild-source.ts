/** esbuild gives a plugin each file as it is on disk, so TypeScript and JSX are first put through esbuild itself. */
import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import type { BuildOptions, PluginBuild } from 'esbuild';

/** The options that decide what a file means. */
const INHERITED = /^(absWorkingDir|loader|tsconfig|jsx)/;

/** Gives nothing for a file that is not a script or has errors, which the build itself will then report. */
export async function javaScriptOf(
  path: string,
  { initialOptions, esbuild }: PluginBuild,
): Promise<{ code: string; map?: string } | undefined> {
  const extension = extname(path);
  const loader = initialOptions.loader?.[extension] ?? extension.replace(/^\.[cm]?/, '');
  if (!/^[jt]sx?$/.test(loader)) return undefined;
  const inherited: BuildOptions = Object.fromEntries(
    Object.entries(initialOptions).filter(([name]) => INHERITED.test(name)),
  );
  try {
    if (loader === 'js') return { code: await readFile(path, 'utf8') };
    const { outputFiles } = await esbuild.build({
      ...inherited,
      entryPoints: [path],
      outfile: `${path}.js`,
      write: false,
      sourcemap: 'external',
      supported: { decorators: false },
      logLevel: 'silent',
    });
    const textOf = (ending: string) => outputFiles.find((file) => file.path.endsWith(ending))?.text ?? '';
    return { code: textOf('.js'), map: textOf('.map') };
  } catch {
    return undefined;
  }
}
