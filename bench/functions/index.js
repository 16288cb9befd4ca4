import { EVERYDAY } from './everyday.js';
import { POLYBENCH } from './polybench.js';

export const FUNCTIONS = [...POLYBENCH, ...EVERYDAY];
