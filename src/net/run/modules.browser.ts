/** Finds and imports a net's module in a browser, where it is a URL that the page can import as it is. */
import type * as Modules from './modules.js';

export const addressOf: typeof Modules.addressOf = (location) => ({
  url: new URL(location, globalThis.location?.href).href,
  loader: undefined,
});

export const codeOf: typeof Modules.codeOf = (url) => url;

export const importModule: typeof Modules.importModule = ({ url }) =>
  import(/* @vite-ignore */ /* webpackIgnore: true */ url);
