import { EVERYDAY } from './everyday.js';
import { POLYBENCH } from './polybench.js';

export const FUNCTIONS = [...POLYBENCH, ...EVERYDAY];

export const FUNCTION_NAMES = FUNCTIONS.map(({ fn }) => fn.name);

export const functionNamed = (name) => FUNCTIONS[FUNCTION_NAMES.indexOf(name)];
