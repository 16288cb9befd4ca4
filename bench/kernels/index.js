// Each kernel's file exports one description:
//
//   title, fn, uses   what is measured
//   size              a count, or [width, height] for kernel2d
//   method            'run' unless given
//   setUp()           fresh arguments, by name, in the order of the parameters
//   outputs           the names of the arrays that it writes
//   tolerance         the error allowed, relative to the answer's scale; without it answers must be identical
//   writtenOut(args)  a further baseline, with the body written in the loop
//   rival             a different plain function that does the same job
import axpy from './axpy.js';
import blackScholes from './black-scholes.js';
import blur from './blur.js';
import groupBy from './group-by.js';
import hash from './hash.js';
import histogram from './histogram.js';
import mandelbrot from './mandelbrot.js';
import nBody from './n-body.js';
import redBlack from './red-black.js';
import reduction from './reduction.js';
import scatter from './scatter.js';
import search from './search.js';
import { KERNELS as shapes } from './shapes.js';
import smudge from './smudge.js';
import stencil from './stencil.js';

const headline = { mandelbrot, 'black-scholes': blackScholes, 'n-body': nBody, hash, blur, axpy };

/** The kernels that the geometric mean covers. */
export const HEADLINE = Object.keys(headline);

/** Those whose elements do not lie side by side. The peers have no ports of them. */
export const SHAPES = Object.keys(shapes);

/** Iterations that share an array, with no word from the user on whether they conflict. */
const unassured = { scatter, 'group-by': groupBy, 'red-black': redBlack, smudge };

export const KERNELS = { ...headline, stencil, reduction, histogram, search, ...unassured, ...shapes };
