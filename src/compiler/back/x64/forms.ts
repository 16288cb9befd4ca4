/**
 * The x64 instructions that are used, by their mnemonics, in the notation of Intel's manual. After a dot, a name may
 * have a word that tells two forms apart. It may then end in `.x`, for 128 bits in place of 256, or in `.q`, for 64
 * bits in place of 32.
 */

/** `b` is the operand that may be in memory. */
export type Role = 'out' | 'a' | 'b' | 'c';

/** Where each operand is encoded. A number extends the opcode. */
interface Shape {
  readonly reg: Role | number;
  readonly vvvv?: Role;
  readonly rm?: Role;
  /** The operands that are read, in order. */
  readonly reads: readonly Role[];
  /** Whether the result replaces `a`. */
  readonly tied?: boolean;
}

export interface Form extends Shape {
  readonly name: string;
  readonly vex: boolean;
  readonly long: boolean;
  readonly wide: boolean;
  readonly prefixes: readonly number[];
  /** 0 for one-byte opcodes, and 1, 2 and 3 for those after 0f, 0f38 and 0f3a. */
  readonly map: number;
  readonly opcode: number;
  /** How much of a memory operand it touches, or 0 if it takes none. */
  readonly bytes: number;
  readonly immediateBytes: number;
  readonly commutes: boolean;
  /** It only copies `bytes` bytes to its result, with zeros above. */
  readonly copies: boolean;
}

const SHAPES: Record<string, Shape> = {
  rvm: { reg: 'out', vvvv: 'a', rm: 'b', reads: ['a', 'b'] },
  rvmr: { reg: 'out', vvvv: 'a', rm: 'b', reads: ['a', 'b', 'c'] },
  rmv: { reg: 'out', vvvv: 'a', rm: 'b', reads: ['b', 'a'] },
  rm: { reg: 'out', rm: 'b', reads: ['b'] },
  vm: { reg: 0, vvvv: 'out', rm: 'b', reads: ['b'] },
  mr: { reg: 'a', rm: 'out', reads: ['a'] },
  mvr: { reg: 'a', vvvv: 'c', rm: 'out', reads: ['a', 'c'] },
  m: { reg: 0, rm: 'out', reads: [] },
  tied: { reg: 'out', rm: 'b', reads: ['a', 'b'], tied: true },
  tied1: { reg: 0, rm: 'out', reads: ['a'], tied: true },
  test: { reg: 'a', rm: 'b', reads: ['a', 'b'] },
  test1: { reg: 0, rm: 'b', reads: ['b'] },
  none: { reg: 0, reads: [] },
};

/** By their numbers in `jcc`, `setcc` and `cmovcc`. Flipping the lowest bit gives the opposite. */
export const CONDITIONS = 'o no b ae e ne be a s ns p np l ge le g'.split(' ');

/**
 * A line has the encoding, the shape, the size in memory, and flags; then names and opcodes. `c` marks an instruction
 * that commutes, and `=` one that copies.
 */
const TABLE = `
256.0f rvm 32: vandps 54 c, vandnps 55, vorps 56 c, vxorps 57 c, vunpcklps 14, vunpckhps 15
256.0f rvm 32: vaddps 58 c, vmulps 59 c, vsubps 5c, vminps 5d, vdivps 5e, vmaxps 5f
256.66.0f rvm 32: vaddpd 58 c, vmulpd 59 c, vsubpd 5c, vminpd 5d, vdivpd 5e, vmaxpd 5f, vunpcklpd 14
128.f3.0f rvm 4: vaddss 58 c, vmulss 59 c, vsubss 5c, vminss 5d, vdivss 5e, vmaxss 5f, vsqrtss 51, vcvtss2sd 5a
128.f2.0f rvm 8: vaddsd 58 c, vmulsd 59 c, vsubsd 5c, vminsd 5d, vdivsd 5e, vmaxsd 5f, vsqrtsd 51, vcvtsd2ss 5a
256.0f rvm 32 ib: vcmpps c2, vshufps c6
256.66.0f rvm 32 ib: vcmppd c2
128.f3.0f rvm 4 ib: vcmpss c2
128.f2.0f rvm 8 ib: vcmpsd c2
128.0f test 4: vucomiss 2e
128.66.0f test 8: vucomisd 2e
256.0f rm 32: vsqrtps 51, vcvtdq2ps 5b, vmovups 10 =
256.66.0f rm 32: vsqrtpd 51, vcvtpd2ps 5a, vcvttpd2dq e6
256.f3.0f rm 32: vcvttps2dq 5b
256.0f rm 16: vcvtps2pd 5a
256.f3.0f rm 16: vcvtdq2pd e6
128.f2.0f rvm 4: vcvtsi2sd 2a
128.f3.0f rvm 4: vcvtsi2ss 2a
128.f2.0f rm 8: vcvttsd2si 2c
128.f3.0f rm 4: vcvttss2si 2c
256.66.0f3a rm 32 ib: vroundps 08, vroundpd 09
128.66.0f3a rvm 4 ib: vroundss 0a, vpinsrd 22
128.66.0f3a rvm 8 ib: vroundsd 0b
256.66.0f rvm 32: vpaddw fd c, vpaddd fe c, vpaddq d4 c, vpsubw f9, vpsubd fa, vpsubq fb, vpmullw d5 c
256.66.0f rvm 32: vpand db c, vpandn df, vpor eb c, vpxor ef c, vpminsw ea c, vpmaxsw ee c
256.66.0f rvm 32: vpcmpeqw 75 c, vpcmpeqd 76 c, vpcmpgtw 65, vpcmpgtd 66, vpacksswb 63, vpackuswb 67, vpackssdw 6b
256.66.0f38 rvm 32: vpshufb 00, vpmulhrsw 0b c, vpcmpeqq 29 c, vpackusdw 2b, vpmulld 40 c
256.66.0f38 rvm 32: vpminsd 39 c, vpminuw 3a c, vpminud 3b c, vpmaxsd 3d c, vpmaxuw 3e c, vpmaxud 3f c
256.66.0f38 rvm 32: vpsrlvd 45, vpsravd 46, vpsllvd 47
256.66.0f38 rm 32: vpabsw 1d, vpabsd 1e
256.66.0f38 rm 16: vpmovsxbw 20, vpmovsxwd 23, vpmovsxdq 25, vpmovzxbw 30, vpmovzxwd 33, vpmovzxdq 35
256.66.0f vm 0 ib: vpsrlw 71/2, vpsraw 71/4, vpsllw 71/6, vpsrld 72/2, vpsrad 72/4, vpslld 72/6
256.66.0f vm 0 ib: vpsrlq 73/2, vpsllq 73/6
256.66.0f rm 32 ib: vpshufd 70
256.66.0f3a.w rm 32 ib: vpermq 00
256.66.0f3a rvm 32 ib: vpblendd 02
256.66.0f3a rvmr 32 ib: vblendvps 4a, vblendvpd 4b, vpblendvb 4c
256.66.0f3a rvm 16 ib: vinserti128 38
256.66.0f3a mr 16 ib: vextracti128 39
256.66.0f38 rm 2: vpbroadcastw 79
256.66.0f38 rm 4: vpbroadcastd 58
256.66.0f38 rm 8: vpbroadcastq 59
128.66.0f3a rvm 1 ib: vpinsrb 20
128.66.0f rvm 2 ib: vpinsrw c4
128.0f rvm 8: vmovhps 16
256.0f rm 0: vmovmskps 50
256.66.0f rm 0: vmovmskpd 50, vpmovmskb d7
128.66.0f rm 4: vmovd 6e =
128.66.0f.w rm 8: vmovq 6e =
128.66.0f mr 4: vmovd.out 7e
128.66.0f.w mr 8: vmovq.out 7e
256.0f mr 32: vmovups.out 11
256.66.0f38 mvr 32: vpmaskmovd 8e
256.66.0f38.w mvr 32: vpmaskmovq 8e
128.0f none 0: vzeroupper 77
128.66.0f38 rmv 4: shlx f7
128.f3.0f38 rmv 4: sarx f7
128.f2.0f38 rmv 4: shrx f7
128.0f38 rvm 4: andn f2
- rm 4: mov 8b =, lea 8d
w rm 4: movsxd 63
0f rm 1: movzx.8 b6, movsx.8 be
0f rm 2: movzx.16 b7, movsx.16 bf
- mr 1: mov.8 88
66 mr 2: mov.16 89
- mr 4: mov.out 89
- m 4 id: mov.imm c7/0
- tied 4: add 03 c, or 0b c, and 23 c, sub 2b, xor 33 c
0f tied 4: imul af c, ${CONDITIONS.map((name, k) => `cmov${name} ${(0x40 + k).toString(16)}`).join(', ')}
0f m 1: ${CONDITIONS.map((name, k) => `set${name} ${(0x90 + k).toString(16)}/0`).join(', ')}
- tied1 0 id: add.imm 81/0, or.imm 81/1, and.imm 81/4, sub.imm 81/5, xor.imm 81/6
- rm 4 id: imul.imm 69
- tied1 0 ib: shl c1/4, shr c1/5, sar c1/7
- tied1 0: neg f7/3
f3.0f rm 4: tzcnt bc, lzcnt bd
- test 4: cmp 3b, test 85 c
- test1 4 id: cmp.imm 81/7
- tied 1: xchg.8 86
66 tied 2: xchg.16 87
- tied 4: xchg 87
f0.0f tied 1: xadd.8 c0
f0.66.0f tied 2: xadd.16 c1
f0.0f tied 4: xadd c1
f0.0f mr 1: cmpxchg.8 b0
f0.66.0f mr 2: cmpxchg.16 b1
f0.0f mr 4: cmpxchg b1
- test1 8: call ff/2, jmp ff/4, push ff/6
- m 8: pop 8f/0
- none 0: ret c3
0f none 0: cpuid a2`;

const MAPS = ['0f', '0f38', '0f3a'];

function parseLine(line: string): Form[] {
  const [head, entries] = line.split(': ');
  const [encoding, shape, bytes, immediate] = head.split(' ');
  const parts = encoding.split('.');
  const common = {
    ...SHAPES[shape],
    vex: parts[0] === '128' || parts[0] === '256',
    long: parts[0] === '256',
    wide: parts.includes('w'),
    prefixes: parts.filter((part) => /^(66|f[023])$/.test(part)).map((part) => Number.parseInt(part, 16)),
    map: MAPS.findIndex((map) => parts.includes(map)) + 1,
    bytes: Number(bytes),
    immediateBytes: immediate === 'id' ? 4 : immediate === 'ib' ? 1 : 0,
  };
  return entries.split(', ').map((entry) => {
    const [name, code, flag] = entry.split(' ');
    const [opcode, extension] = code.split('/');
    const reg = extension ? Number(extension) : common.reg;
    return describe({
      ...common,
      name,
      reg,
      opcode: Number.parseInt(opcode, 16),
      commutes: flag === 'c',
      copies: flag === '=',
    });
  });
}

/** Gives all forms one layout in the engine. */
function describe(from: Form): Form {
  const { name, reg, vvvv, rm, reads, tied = false, vex, long, wide, prefixes, map, opcode, bytes } = from;
  const { immediateBytes, commutes, copies } = from;
  return {
    name,
    reg,
    vvvv,
    rm,
    reads,
    tied,
    vex,
    long,
    wide,
    prefixes,
    map,
    opcode,
    bytes,
    immediateBytes,
    commutes,
    copies,
  };
}

const forms = new Map<string, Form>();

export const tableOfForms = (): Form[] => TABLE.trim().split('\n').flatMap(parseLine);

export function form(name: string): Form {
  const known = forms.get(name);
  if (known) return known;
  if (forms.size === 0) {
    for (const one of tableOfForms()) forms.set(one.name, one);
    return form(name);
  }
  if (!/\.[xq]$/.test(name)) throw new Error(`lanewise: there is no instruction ${name}`);
  const plain = form(name.slice(0, -2));
  const changes = name.endsWith('x')
    ? { long: false, bytes: plain.bytes / 2 }
    : { wide: true, bytes: name.includes('2si') ? plain.bytes : plain.bytes && 8 };
  const variant = describe({ ...plain, ...changes, name });
  forms.set(name, variant);
  return variant;
}

/** For what stands in the code until it is encoded, and is no single instruction. */
export const pseudo = (name: string, ...reads: Role[]): Form =>
  describe({
    name,
    reg: 0,
    reads,
    vex: false,
    long: false,
    wide: false,
    prefixes: [],
    map: 0,
    opcode: 0,
    bytes: 0,
    immediateBytes: 0,
    commutes: false,
    copies: false,
  });
