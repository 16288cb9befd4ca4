/** Between a WAV file's samples and a kernel's arrays. Floats run from -1 to 1, and integers are as the file has them. */
import { type Element, elementOf, type TypedArray } from '../../compiler/middle/ir/elements.js';
import type { Sound, SoundFormat } from '../../formats/wav.js';
import { note } from '../shared/print.js';

const DEFAULT_RATE = 44_100;

/** An integer sample is `zero + full * value`. */
function scaleOf({ holds }: Element, bits: number): { zero: number; full: number } {
  if (holds === 'float') return { zero: 0, full: 1 };
  const full = 2 ** (bits - 1);
  return { zero: holds === 'signed' ? 0 : full, full };
}

export function samplesFor(samples: ArrayLike<number>, { bits, isFloat }: SoundFormat, element: Element | undefined) {
  if (!element || element.holds === 'float' || isFloat) return samples;
  const { zero, full } = scaleOf(element, bits);
  return Float64Array.from(samples, (sample) => zero + full * sample);
}

export interface Recording {
  readonly format: SoundFormat;
  /** The type that the kernel was given the samples in. */
  readonly element: Element | undefined;
}

/** The result is in the input's format, if there is one. Floats are on the scale that the kernel was given. */
export function soundOf(
  values: TypedArray,
  channels: number,
  input: Recording | undefined,
  rate: number | undefined,
  file: string,
): Sound {
  const own = elementOf(values) as Element;
  const given = input?.element && input.element.holds !== 'float' ? input.element : undefined;
  const isOwnScale = own.holds !== 'float' && own !== given;
  const { bits, isFloat } =
    input && !isOwnScale ? input.format : { bits: isOwnScale ? 8 * own.bytes : 16, isFloat: false };
  const { zero, full } = scaleOf(isOwnScale ? own : (given ?? own), bits);
  if (!input && rate === undefined)
    note(file, `it has ${DEFAULT_RATE} samples a second; --sample-rate gives another rate`);
  const samples = Float64Array.from(values).map((value) => (value - zero) / full);
  return { rate: rate ?? input?.format.rate ?? DEFAULT_RATE, channels, bits, isFloat, samples };
}
