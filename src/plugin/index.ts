// The results have structural types, so that a project needs the types of no bundler but its own.
import { plugin } from './bundlers.js';
import { checked, type PluginOptions } from './selection.js';

export type { PluginOptions };

/** Lets kernels in a page that Vite builds or serves see the variables that they close over. */
export const vite = (options: PluginOptions = {}): { name: string } => plugin.vite(checked(options));

/** As `vite`, for Rollup. */
export const rollup = (options: PluginOptions = {}): { name: string } => plugin.rollup(checked(options));

/** As `vite`, for webpack. */
export const webpack = (options: PluginOptions = {}): { apply(compiler: unknown): void } =>
  plugin.webpack(checked(options));

/** As `vite`, for esbuild. */
export const esbuild = (options: PluginOptions = {}): { name: string; setup(build: unknown): void | Promise<void> } =>
  plugin.esbuild(checked(options));

export default { vite, rollup, webpack, esbuild };
