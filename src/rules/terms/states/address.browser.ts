/** A page's bundle has no file for a thread to load. */
export const helperAddress = (): string | undefined => undefined;
