/** Instruction encodings by their names in the WebAssembly text format. Each run lists consecutive opcodes. */

type Run = readonly [first: number, prefix: string, names: string];

const INTEGER_TESTS = 'eq ne lt_s lt_u gt_s gt_u le_s le_u ge_s ge_u';
const FLOAT_TESTS = 'eq ne lt gt le ge';
const INTEGER_OPS = 'clz ctz popcnt add sub mul div_s div_u rem_s rem_u and or xor shl shr_s shr_u';
const FLOAT_OPS = 'abs neg ceil floor trunc nearest sqrt add sub mul div min max';
const VECTOR_FLOAT_OPS = 'abs neg - sqrt add sub mul div min max pmin pmax';

const PLAIN: readonly Run[] = [
  [0x00, '', 'unreachable nop block loop if else'],
  [0x0b, '', 'end br br_if br_table return call'],
  [0x1a, '', 'drop select'],
  [0x20, 'local.', 'get set tee'],
  [0x28, '', 'i32.load i64.load f32.load f64.load i32.load8_s i32.load8_u i32.load16_s i32.load16_u'],
  [0x36, '', 'i32.store i64.store f32.store f64.store i32.store8 i32.store16'],
  [0x41, '', 'i32.const i64.const f32.const f64.const'],
  [0x45, 'i32.', `eqz ${INTEGER_TESTS}`],
  [0x50, 'i64.', `eqz ${INTEGER_TESTS}`],
  [0x5b, 'f32.', FLOAT_TESTS],
  [0x61, 'f64.', FLOAT_TESTS],
  [0x67, 'i32.', INTEGER_OPS],
  [0x79, 'i64.', INTEGER_OPS],
  [0x8b, 'f32.', FLOAT_OPS],
  [0x99, 'f64.', FLOAT_OPS],
  [0xa7, 'i32.', 'wrap_i64'],
  [0xac, 'i64.', 'extend_i32_s extend_i32_u'],
  [0xb2, 'f32.', 'convert_i32_s convert_i32_u - - demote_f64'],
  [0xb7, 'f64.', 'convert_i32_s convert_i32_u convert_i64_s - promote_f32'],
  [
    0xbc,
    '',
    'i32.reinterpret_f32 i64.reinterpret_f64 f32.reinterpret_i32 f64.reinterpret_i64 i32.extend8_s i32.extend16_s',
  ],
];

const VECTOR: readonly Run[] = [
  [
    0x00,
    'v128.',
    'load load8x8_s load8x8_u load16x4_s load16x4_u - - load8_splat load16_splat load32_splat load64_splat store const',
  ],
  [0x0d, '', 'i8x16.shuffle i8x16.swizzle i8x16.splat i16x8.splat i32x4.splat i64x2.splat f32x4.splat f64x2.splat'],
  [0x18, 'i16x8.', 'extract_lane_s extract_lane_u replace_lane'],
  [0x1b, 'i32x4.', 'extract_lane replace_lane'],
  [0x1d, 'i64x2.', 'extract_lane replace_lane'],
  [0x1f, 'f32x4.', 'extract_lane replace_lane'],
  [0x21, 'f64x2.', 'extract_lane replace_lane'],
  [0x23, 'i8x16.', INTEGER_TESTS],
  [0x2d, 'i16x8.', INTEGER_TESTS],
  [0x37, 'i32x4.', INTEGER_TESTS],
  [0x41, 'f32x4.', FLOAT_TESTS],
  [0x47, 'f64x2.', FLOAT_TESTS],
  [0x4d, 'v128.', 'not and andnot or xor bitselect any_true load8_lane load16_lane load32_lane load64_lane'],
  [0x58, 'v128.', 'store8_lane store16_lane store32_lane store64_lane load32_zero load64_zero'],
  [0x5e, '', 'f32x4.demote_f64x2_zero f64x2.promote_low_f32x4'],
  [0x60, 'i8x16.', 'abs neg popcnt all_true bitmask narrow_i16x8_s narrow_i16x8_u'],
  [0x67, 'f32x4.', 'ceil floor trunc nearest'],
  [0x74, 'f64x2.', 'ceil floor - - - - trunc'],
  [0x80, 'i16x8.', 'abs neg q15mulr_sat_s all_true bitmask narrow_i32x4_s narrow_i32x4_u'],
  [
    0x87,
    'i16x8.',
    'extend_low_i8x16_s extend_high_i8x16_s extend_low_i8x16_u extend_high_i8x16_u shl shr_s shr_u add - - sub',
  ],
  [0x94, '', 'f64x2.nearest i16x8.mul i16x8.min_s i16x8.min_u i16x8.max_s i16x8.max_u'],
  [
    0xa0,
    'i32x4.',
    'abs neg - all_true bitmask - - extend_low_i16x8_s extend_high_i16x8_s extend_low_i16x8_u extend_high_i16x8_u',
  ],
  [0xab, 'i32x4.', 'shl shr_s shr_u add - - sub - - - mul min_s min_u max_s max_u'],
  [0xc1, 'i64x2.', 'neg - all_true bitmask'],
  [0xcb, 'i64x2.', 'shl shr_s shr_u add - - sub - - - mul eq'],
  [0xe0, 'f32x4.', VECTOR_FLOAT_OPS],
  [0xec, 'f64x2.', VECTOR_FLOAT_OPS],
  [0xfa, 'f32x4.', 'convert_i32x4_s convert_i32x4_u'],
  [0xfe, 'f64x2.', 'convert_low_i32x4_s convert_low_i32x4_u'],
];

const ATOMIC: readonly Run[] = [
  [0x10, 'i32.atomic.', 'load'],
  ...['add', 'sub', 'and', 'or', 'xor', 'xchg', 'cmpxchg'].map(
    (name, k): Run => [0x1e + 7 * k, 'i32.atomic.', `rmw.${name} - rmw8.${name}_u rmw16.${name}_u`],
  ),
];

export function unsigned(value: number): number[] {
  const bytes = [];
  let rest = value >>> 0;
  for (; rest > 127; rest >>>= 7) bytes.push((rest & 127) | 128);
  bytes.push(rest);
  return bytes;
}

/** One to three bytes as one number, which is far cheaper to build and to write out than a list. */
export const pack = (bytes: readonly number[]): number =>
  (bytes.length << 24) | bytes[0] | (bytes[1] << 8) | (bytes[2] << 16);

export const OPCODES = new Map<string, number>();
for (const [escapeByte, runs] of [
  [undefined, PLAIN],
  [0xfc, [[0x06, 'i64.', 'trunc_sat_f64_s']]],
  [0xfd, VECTOR],
  [0xfe, ATOMIC],
] as const) {
  for (const [first, prefix, names] of runs) {
    names.split(' ').forEach((name, k) => {
      if (name !== '-')
        OPCODES.set(prefix + name, pack(escapeByte ? [escapeByte, ...unsigned(first + k)] : [first + k]));
    });
  }
}
