/** Apart from the rest, so that checking an option does not load the compiler. */
export const STRATEGIES = ['auto', 'select', 'emulate', 'regroup', 'scalar'] as const;
export type Strategy = (typeof STRATEGIES)[number];
