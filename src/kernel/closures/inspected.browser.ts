import type * as OnNode from './inspected.js';

export const ADVICE = 'Or add lanewise/plugin to the bundler, with any package that the kernel calls in its `include`.';

export const inspected: typeof OnNode.inspected = () => undefined;
