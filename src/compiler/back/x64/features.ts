/** What the processor has, and the operating system has enabled. */

/** Runs `cpuid` or `xgetbv`, and gives `eax`, `ebx`, `ecx` and `edx`. */
export type Query = (entry: 'cpuid' | 'xgetbv', leaf: number) => ArrayLike<number>;

export interface Features {
  /** Why each target's code cannot run, if it cannot. */
  readonly missing: Readonly<Record<'avx2' | 'avx512', string | undefined>>;
  /** Whether its gather and scatter instructions are to be used. */
  readonly gathersQuickly: boolean;
}

const [EAX, EBX, ECX, EDX] = [0, 1, 2, 3];
const [AVX, OSXSAVE, LZCNT] = [1 << 28, 1 << 27, 1 << 5];
const [BMI1, AVX2, BMI2] = [1 << 3, 1 << 5, 1 << 8];
const [F, DQ, CD, BW, VL, FP16] = [1 << 16, 1 << 17, 1 << 28, 1 << 30, 1 << 31, 1 << 23];
/** The registers that the system saves, as bits of XCR0. */
const SAVES = { ymm: 0x06, zmm: 0xe6 };
const INTEL = 0x756e6547;

export function findFeatures(query: Query): Features {
  const has = (leaf: number, register: number, bits: number) =>
    query('cpuid', leaf & 0x80000000)[EAX] >>> 0 >= leaf && (query('cpuid', leaf)[register] & bits) === bits;
  const saves = (bits: number) => has(1, ECX, OSXSAVE) && (query('xgetbv', 0)[EAX] & bits) === bits;
  const avx2 = () => {
    if (!has(1, ECX, AVX) || !has(7, EBX, AVX2)) return 'this processor has no AVX2';
    if (!has(7, EBX, BMI1 | BMI2) || !has(0x80000001, ECX, LZCNT)) return 'this processor has no BMI2';
    return saves(SAVES.ymm) ? undefined : 'the operating system has not enabled AVX';
  };
  const avx512 = () => {
    if (!has(7, EBX, F | DQ | CD | BW | VL)) return 'this processor has no AVX-512';
    return saves(SAVES.zmm) ? avx2() : 'the operating system has not enabled AVX-512';
  };
  // AMD's are microcoded, and so are Intel's since the fix for Downfall, up to Sapphire Rapids. That brought FP16.
  const gathersQuickly = query('cpuid', 0)[EBX] === INTEL && has(7, EDX, FP16);
  return { missing: { avx2: avx2(), avx512: avx512() }, gathersQuickly };
}
