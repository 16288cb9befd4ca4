const HELPER = '../rules/terms/states/helper.js';

/** Where the build puts `helper.ts`, from any folder of `dist/`. In a user's bundle nothing is there, and no thread helps. */
export const helperAddress = (): string | undefined =>
  import.meta.url?.startsWith('file:') ? new URL(HELPER, import.meta.url).href : undefined;
