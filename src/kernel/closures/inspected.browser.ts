import type * as OnNode from './inspected.js';

export const ADVICE = 'Or add lanewise/plugin to the bundler, which lets a kernel see what it closes over.';

export const inspected: typeof OnNode.inspected = () => undefined;
