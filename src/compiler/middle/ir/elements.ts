/** The typed arrays that a kernel can read and write. */

export type TypedArray =
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | Float32Array
  | Float64Array;

export interface Element {
  readonly name: string;
  readonly create: {
    new (length: number): TypedArray;
    new (buffer: ArrayBufferLike, byteOffset: number, length: number): TypedArray;
  };
  readonly bytes: 1 | 2 | 4 | 8;
  readonly holds: 'signed' | 'unsigned' | 'clamped' | 'float';
}

const element = (name: string, create: Element['create'], bytes: Element['bytes'], holds: Element['holds']) => ({
  name,
  create,
  bytes,
  holds,
});

export const INT32: Element = element('Int32Array', Int32Array, 4, 'signed');
export const FLOAT32: Element = element('Float32Array', Float32Array, 4, 'float');
export const FLOAT64: Element = element('Float64Array', Float64Array, 8, 'float');

export const ELEMENTS: ReadonlyMap<string, Element> = new Map(
  [
    element('Int8Array', Int8Array, 1, 'signed'),
    element('Uint8Array', Uint8Array, 1, 'unsigned'),
    element('Uint8ClampedArray', Uint8ClampedArray, 1, 'clamped'),
    element('Int16Array', Int16Array, 2, 'signed'),
    element('Uint16Array', Uint16Array, 2, 'unsigned'),
    INT32,
    element('Uint32Array', Uint32Array, 4, 'unsigned'),
    FLOAT32,
    FLOAT64,
  ].map((entry) => [entry.name, entry]),
);

/** Goes by the built-in tag, so that subclasses such as Buffer, and arrays from other realms, are recognised. */
export function typedArrayName(value: unknown): string | undefined {
  return ArrayBuffer.isView(value) ? (value as TypedArray)[Symbol.toStringTag] : undefined;
}

export function elementOf(value: unknown): Element | undefined {
  return ELEMENTS.get(typedArrayName(value) ?? '');
}
