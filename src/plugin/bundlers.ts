/** Hooks the transform into each bundler, after whatever turns the user's files into JavaScript. */
import { resolve } from 'node:path';
import { createUnplugin, type UnpluginOptions } from 'unplugin';
import { javaScriptOf } from './esbuild-source.js';
import { builtFile, type PluginOptions, selector } from './selection.js';
import { transform } from './transform.js';

function hooks(options: PluginOptions, framework: string, root = process.cwd()): UnpluginOptions {
  let selects = selector(options, root);
  const name = 'lanewise';

  if (framework === 'webpack') {
    return {
      name,
      webpack({ context, options: { module } }) {
        selects = selector(options, context);
        const loader = builtFile('cjs/plugin/webpack-loader.cjs');
        // `new URL('./file.js', import.meta.url)` asks for a copy of the file.
        const rule = { resource: selects, resourceQuery: { not: /\b(raw|type=style)\b/ }, dependency: { not: 'url' } };
        module.rules.push({ ...rule, enforce: 'post', loader });
      },
    };
  }

  if (framework === 'esbuild') {
    return {
      name,
      esbuild: {
        loader: 'js',
        config({ absWorkingDir = root }) {
          selects = selector(options, absWorkingDir);
        },
      },
      loadInclude: (id) => selects(id),
      async load(id) {
        const native = this.getNativeBuildContext?.();
        const source = native?.framework === 'esbuild' ? await javaScriptOf(id, native.build) : undefined;
        const done = source && transform(source.code, id, (message) => this.warn(message), source.map);
        return done && { code: done.code, map: JSON.parse(done.map) };
      },
    };
  }

  return {
    name,
    enforce: 'post',
    transform: {
      // Rollup has no `enforce`.
      ...(framework === 'rollup' && { order: 'post' }),
      handler(code, id) {
        return selects(id) ? transform(code, id, (message) => this.warn(message)) : undefined;
      },
    },
    vite: {
      /** In development Vite bundles packages beforehand, and keeps the result for as long as the plugins' names stay. */
      config({ root: given = '.' }) {
        const project = resolve(root, given);
        selects = selector(options, project);
        const hasRolldown = 'rolldownVersion' in (this?.meta ?? {});
        const plugin = createUnplugin(() => ({
          ...hooks(options, hasRolldown ? 'rolldown' : 'esbuild', project),
          name: `${name} ${options.include} ${options.exclude}`,
        }));
        const optimizeDeps = hasRolldown
          ? { rolldownOptions: { plugins: [plugin.rolldown()] } }
          : { esbuildOptions: { plugins: [plugin.esbuild()] } };
        return { optimizeDeps };
      },
    },
  };
}

export const plugin = createUnplugin<PluginOptions, false>((options, { framework }) => hooks(options, framework));
