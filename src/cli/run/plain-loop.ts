import type { TypedArray } from '../../compiler/middle/ir/elements.js';
import type { Outcome } from '../../compiler/middle/plan.js';
import type { Engine } from '../../kernel/kernel.js';
import type { Size } from './request.js';

export type Loop = () => TypedArray | number | undefined;

const REDUCTIONS = {
  sum: ['0', 'result += CALL'],
  min: ['Infinity', 'result = Math.min(result, CALL)'],
  max: ['-Infinity', 'result = Math.max(result, CALL)'],
};

/**
 * The loops that one would write by hand. They are compiled from text so that each has one callee, which V8 inlines.
 * Arguments that are constants help some kernels and hinder others, so there is a loop of each kind.
 */
export function plainLoops({ fn }: Engine, outcome: Outcome, [width, height]: Size, args: readonly unknown[]): Loop[] {
  const names = Array.from(args, (_, k) => `a${k}`).join(', ');
  const [loops, position, index] =
    height === undefined
      ? [`for (let x = 0; x < ${width}; x++)`, 'x', 'x']
      : [`for (let y = 0; y < ${height}; y++) for (let x = 0; x < ${width}; x++)`, 'x, y', `y * ${width} + x`];
  const [start, step] =
    typeof outcome === 'object'
      ? [`new ${outcome.name}(${width * (height ?? 1)})`, `result[${index}] = CALL`]
      : outcome === 'run'
        ? ['undefined', 'CALL']
        : REDUCTIONS[outcome];
  const body = `{ let result = ${start}; ${loops} ${step.replace('CALL', `fn(${position}, ${names})`)}; return result; }`;
  return [
    `const [${names}] = args; return () => ${body};`,
    `const loop = (${names}) => ${body}; return () => loop(...args);`,
  ].map((text) => new Function('callee', 'args', `'use strict'; const fn = callee; ${text}`)(fn, args));
}
