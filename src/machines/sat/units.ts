/** The paper times only the SAT. These are assumptions about the rest, and docs/papers/sat.md gives the reasoning. */
export interface Units {
  /** Nanoseconds for one of the DSP's instructions. */
  readonly instruction: number;
  /** The DSP's instructions for each pixel that it tuples or encodes, and for each tuple. */
  readonly perPixel: number;
  readonly perTuple: number;
  /** Nanoseconds for each 32-bit word on the bus, and to begin a transfer. */
  readonly busWord: number;
  readonly busRequest: number;
  /** The bits that a pixel takes on the bus. */
  readonly pixelBits: number;
}

export const DEFAULT_UNITS: Units = {
  instruction: 80,
  perPixel: 3,
  perTuple: 2,
  busWord: 400,
  busRequest: 20_000,
  pixelBits: 1,
};
