/**
 * The x64 instructions that are used, by their mnemonics, in the notation of Intel's manual. After a dot, a name may
 * have a word that tells two forms apart. It may then end in `.x` or `.z`, for vectors of 128 or 512 bits, or in `.q`,
 * for integers of 64.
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
  /** What `c` is, if no field above names it: a register in the immediate, or a mask that selects or clears lanes. */
  readonly extra?: 'register' | 'mask' | 'zeroing';
}

export interface Form extends Shape {
  readonly name: string;
  /** Whether it has each prefix. With neither it is a legacy instruction. */
  readonly vex: boolean;
  readonly evex: boolean;
  /** Of its vectors, in bytes. */
  readonly length: number;
  readonly wide: boolean;
  /** EVEX also sets W for every instruction on 64-bit lanes. */
  readonly evexWide: boolean;
  readonly prefixes: readonly number[];
  /** 0 for one-byte opcodes, and 1, 2 and 3 for those after 0f, 0f38 and 0f3a. */
  readonly map: number;
  readonly opcode: number;
  /** How much of a memory operand it touches, or 0 if it takes none. */
  readonly bytes: number;
  /** The size of the element that EVEX can broadcast from memory, or 0. */
  readonly element: number;
  readonly immediateBytes: number;
  readonly commutes: boolean;
  /** It only copies `bytes` bytes to its result, with zeros above. */
  readonly copies: boolean;
}

const SHAPES: Record<string, Shape> = {
  rvm: { reg: 'out', vvvv: 'a', rm: 'b', reads: ['a', 'b'] },
  rvmr: { reg: 'out', vvvv: 'a', rm: 'b', reads: ['a', 'b', 'c'], extra: 'register' },
  rvmk: { reg: 'out', vvvv: 'a', rm: 'b', reads: ['a', 'b', 'c'], extra: 'mask' },
  rmv: { reg: 'out', vvvv: 'a', rm: 'b', reads: ['b', 'a'] },
  rm: { reg: 'out', rm: 'b', reads: ['b'] },
  rmz: { reg: 'out', rm: 'b', reads: ['c', 'b'], extra: 'zeroing' },
  vm: { reg: 0, vvvv: 'out', rm: 'b', reads: ['b'] },
  mr: { reg: 'a', rm: 'out', reads: ['a'] },
  mvr: { reg: 'a', vvvv: 'c', rm: 'out', reads: ['a', 'c'] },
  mrk: { reg: 'a', rm: 'out', reads: ['a', 'c'], extra: 'mask' },
  m: { reg: 0, rm: 'out', reads: [] },
  tied: { reg: 'out', rm: 'b', reads: ['a', 'b'], tied: true },
  tied1: { reg: 0, rm: 'out', reads: ['a'], tied: true },
  tied3: { reg: 'out', vvvv: 'c', rm: 'b', reads: ['a', 'c', 'b'], tied: true },
  tiedk: { reg: 'out', rm: 'b', reads: ['a', 'c', 'b'], tied: true, extra: 'mask' },
  test: { reg: 'a', rm: 'b', reads: ['a', 'b'] },
  test1: { reg: 0, rm: 'b', reads: ['b'] },
  none: { reg: 0, reads: [] },
};

/** By their numbers in `jcc`, `setcc` and `cmovcc`. Flipping the lowest bit gives the opposite. */
export const CONDITIONS = 'o no b ae e ne be a s ns p np l ge le g'.split(' ');

/**
 * A line has the encoding, the shape, the size in memory, and the immediate; then names and opcodes. `c` marks an
 * instruction that commutes, and `=` one that copies.
 *
 * An encoding that starts with a length is VEX, unless that is 512 or `only` follows. It has an EVEX twin if it
 * ends in `e`, in `e1` for one that sets W, or in `d` or `q` for one on lanes of 32 or 64 bits that can broadcast. A twin
 * may have another mnemonic.
 */
const TABLE = `
256.0f.d rvm 32: vandps 54 c, vandnps 55, vorps 56 c, vxorps 57 c, vunpcklps 14, vunpckhps 15
256.66.0f.q rvm 32: vandpd 54 c, vandnpd 55, vorpd 56 c, vxorpd 57 c, vunpcklpd 14
256.0f.d rvm 32: vaddps 58 c, vmulps 59 c, vsubps 5c, vminps 5d, vdivps 5e, vmaxps 5f
256.66.0f.q rvm 32: vaddpd 58 c, vmulpd 59 c, vsubpd 5c, vminpd 5d, vdivpd 5e, vmaxpd 5f
128.f3.0f.e rvm 4: vaddss 58 c, vmulss 59 c, vsubss 5c, vminss 5d, vdivss 5e, vmaxss 5f, vsqrtss 51, vcvtss2sd 5a
128.f2.0f.e1 rvm 8: vaddsd 58 c, vmulsd 59 c, vsubsd 5c, vminsd 5d, vdivsd 5e, vmaxsd 5f, vsqrtsd 51, vcvtsd2ss 5a
256.0f.d rvm 32 ib: vcmpps c2, vshufps c6
256.66.0f.q rvm 32 ib: vcmppd c2
128.f3.0f.e rvm 4 ib: vcmpss c2
128.f2.0f.e1 rvm 8 ib: vcmpsd c2
128.0f.e test 4: vucomiss 2e
128.66.0f.e1 test 8: vucomisd 2e
256.0f.e rm 32: vmovups 10 =
256.0f.d rm 32: vsqrtps 51, vcvtdq2ps 5b
256.66.0f.q rm 32: vsqrtpd 51, vcvtpd2ps 5a, vcvttpd2dq e6
256.f3.0f.d rm 32: vcvttps2dq 5b
256.0f.d rm 16: vcvtps2pd 5a
256.f3.0f.d rm 16: vcvtdq2pd e6
128.f2.0f.e rvm 4: vcvtsi2sd 2a
128.f3.0f.e rvm 4: vcvtsi2ss 2a
128.f2.0f.e rm 8: vcvttsd2si 2c
128.f3.0f.e rm 4: vcvttss2si 2c
256.66.0f3a.d rm 32 ib: vroundps 08
256.66.0f3a.q rm 32 ib: vroundpd 09
128.66.0f3a.e rvm 4 ib: vroundss 0a, vpinsrd 22
128.66.0f3a.e1 rvm 8 ib: vroundsd 0b
256.66.0f.e rvm 32: vpaddw fd c, vpsubw f9, vpmullw d5 c, vpminsw ea c, vpmaxsw ee c, vpackuswb 67
256.66.0f.d rvm 32: vpaddd fe c, vpsubd fa, vpand db c, vpandn df, vpor eb c, vpxor ef c
256.66.0f.q rvm 32: vpaddq d4 c, vpsubq fb
256.66.0f rvm 32: vpcmpeqw 75 c, vpcmpeqd 76 c, vpcmpgtw 65, vpcmpgtd 66, vpacksswb 63, vpackssdw 6b
256.66.0f38.e rvm 32: vpshufb 00, vpmulhrsw 0b c, vpackusdw 2b, vpminuw 3a c, vpmaxuw 3e c
256.66.0f38.d rvm 32: vpmulld 40 c, vpminsd 39 c, vpminud 3b c, vpmaxsd 3d c, vpmaxud 3f c
256.66.0f38.d rvm 32: vpsrlvd 45, vpsravd 46, vpsllvd 47
256.66.0f38.q rvm 32: vpcmpeqq 29 c
256.66.0f38.e rm 32: vpabsw 1d, vpabsd 1e
256.66.0f38.e rm 16: vpmovsxbw 20, vpmovsxwd 23, vpmovsxdq 25, vpmovzxbw 30, vpmovzxwd 33, vpmovzxdq 35
256.66.0f.e vm 0 ib: vpsrlw 71/2, vpsraw 71/4, vpsllw 71/6, vpsrld 72/2, vpsrad 72/4, vpslld 72/6
256.66.0f.e1 vm 0 ib: vpsrlq 73/2, vpsllq 73/6
256.66.0f.e rm 32 ib: vpshufd 70
256.66.0f3a.w rm 32 ib: vpermq 00
256.66.0f3a rvm 32 ib: vpblendd 02
256.66.0f3a rvmr 32 ib: vblendvps 4a, vblendvpd 4b, vpblendvb 4c
256.66.0f3a.e rvm 16 ib: vinserti128 38
256.66.0f3a mr 16 ib: vextracti128 39
256.66.0f38 rm 16: vbroadcasti128 5a
256.66.0f38.e rm 2: vpbroadcastw 79
256.66.0f38.e rm 4: vpbroadcastd 58
256.66.0f38.e1 rm 8: vpbroadcastq 59
128.66.0f3a.e rvm 1 ib: vpinsrb 20
128.66.0f.e rvm 2 ib: vpinsrw c4
128.0f.e rvm 8: vmovhps 16
256.0f rm 0: vmovmskps 50
256.66.0f rm 0: vmovmskpd 50, vpmovmskb d7
128.66.0f.e rm 4: vmovd 6e =
128.66.0f.w.e rm 8: vmovq 6e =
128.66.0f.e mr 4: vmovd.out 7e
128.66.0f.w.e mr 8: vmovq.out 7e
256.0f.e mr 32: vmovups.out 11
256.66.0f38 mvr 32: vpmaskmovd 8e
256.66.0f38.w mvr 32: vpmaskmovq 8e
128.0f none 0: vzeroupper 77

512.66.0f3a.e1 rvm 64 ib: vpcmpw 3f, vpcmpuw 3e
512.66.0f3a.d rvm 64 ib: vpcmpd 1f, vpcmpud 1e
512.66.0f3a.q rvm 64 ib: vpcmpq 1f
512.66.0f38.e1 rvmk 64: vpblendmw 66
512.66.0f38.d rvmk 64: vblendmps 65
512.66.0f38.q rvmk 64: vblendmpd 65
256.only.f2.0f.e rmz 32: vmovdqu8 6f
512.f2.0f.e1 rmz 64: vmovdqu16 6f
512.f3.0f.e rmz 64: vmovdqu32 6f
512.f3.0f.e1 rmz 64: vmovdqu64 6f
256.only.f2.0f.e mrk 32: vmovdqu8.out 7f
512.f2.0f.e1 mrk 64: vmovdqu16.out 7f
512.f3.0f.e mrk 64: vmovdqu32.out 7f
512.f3.0f.e1 mrk 64: vmovdqu64.out 7f
512.66.0f38.e tiedk 4: vpgatherdd 90
512.66.0f38.e1 tiedk 8: vpgatherdq 90
512.66.0f38.e mrk 4: vpscatterdd a0
512.66.0f38.e1 mrk 8: vpscatterdq a0
512.66.0f3a.d tied3 64 ib: vpternlogd 25
512.66.0f3a.q tied3 64 ib: vpternlogq 25
512.66.0f.e vm 0 ib: vprold 72/1
512.66.0f38.e rm 64: vplzcntd 44
512.66.0f38.e1 rvm 64: vpermq.index 36, vpminsq 39 c
512.66.0f.q rm 64: vcvttpd2qq 7a
512.f3.0f.d rm 32: vcvtudq2pd 7a
512.66.0f3a.e1 rvm 32 ib: vinserti64x4 3a
512.66.0f3a.e1 mr 32 ib: vextracti64x4 3b
512.66.0f3a.e mr 16 ib: vextracti32x4 39
256.66.0f.w rvm 0: kandd 41 c, kandnd 42, kord 45 c, kxord 47 c
256.66.0f rvm 0: kunpckbw 4b
256.0f rvm 0: kunpckwd 4b
128.66.0f.w rm 0: knotd 44
128.66.0f3a rm 0 ib: kshiftrd 31
128.66.0f.w rm 4: kmovd 90
128.66.0f.w mr 4: kmovd.out 91
128.f2.0f rm 0: kmovd.in 92, kmovd.bits 93
128.0f rm 0: kmovw.bits 93
128.66.0f rm 0: kmovb.bits 93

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
const ELEMENTS: Partial<Record<string, number>> = { e: 0, e1: 0, d: 4, q: 8 };

/** Every form starts from this, so that all have one layout in the engine. */
const BLANK: Form = {
  name: '',
  reg: 0,
  vvvv: undefined,
  rm: undefined,
  reads: [],
  tied: false,
  extra: undefined,
  vex: false,
  evex: false,
  length: 0,
  wide: false,
  evexWide: false,
  prefixes: [],
  map: 0,
  opcode: 0,
  bytes: 0,
  element: 0,
  immediateBytes: 0,
  commutes: false,
  copies: false,
};
const changed = (from: Form, changes: Partial<Form>): Form => Object.assign({}, from, changes);

function parseLine(line: string): Form[] {
  const [head, entries] = line.split(': ');
  const [encoding, shape, bytes, immediate] = head.split(' ');
  const parts = encoding.split('.');
  const twin = parts[parts.length - 1];
  const length = parts[0].length === 3 ? Number(parts[0]) / 8 : 0;
  const common = changed(BLANK, {
    ...SHAPES[shape],
    vex: (length === 16 || length === 32) && !parts.includes('only'),
    evex: twin in ELEMENTS,
    length,
    wide: parts.includes('w'),
    evexWide: twin === 'e1' || twin === 'q',
    prefixes: parts.filter((part) => /^(66|f[023])$/.test(part)).map((part) => Number.parseInt(part, 16)),
    map: MAPS.findIndex((map) => parts.includes(map)) + 1,
    bytes: Number(bytes),
    element: ELEMENTS[twin] ?? 0,
    immediateBytes: immediate === 'id' ? 4 : immediate === 'ib' ? 1 : 0,
  });
  return entries.split(', ').map((entry) => {
    const [name, code, flag] = entry.split(' ');
    const [opcode, extension] = code.split('/');
    return changed(common, {
      name,
      reg: extension ? Number(extension) : common.reg,
      opcode: Number.parseInt(opcode, 16),
      commutes: flag === 'c',
      copies: flag === '=',
    });
  });
}

const forms = new Map<string, Form>();

export const tableOfForms = (): Form[] => TABLE.trim().split(/\n+/).flatMap(parseLine);

function variant(plain: Form, name: string): Form {
  if (name.endsWith('q'))
    return changed(plain, { name, wide: true, bytes: name.includes('2si') ? plain.bytes : plain.bytes && 8 });
  const length = name.endsWith('x') ? 16 : 64;
  const bytes = name.includes('broadcast') ? plain.bytes : (plain.bytes * length) / plain.length;
  return changed(plain, { name, length, bytes, vex: plain.vex && length < 64 });
}

export function form(name: string): Form {
  const known = forms.get(name);
  if (known) return known;
  if (forms.size === 0) for (const one of tableOfForms()) forms.set(one.name, one);
  else if (/\.[xzq]$/.test(name)) forms.set(name, variant(form(name.slice(0, -2)), name));
  else throw new Error(`lanewise: there is no instruction ${name}`);
  return form(name);
}

/** For what stands in the code until it is encoded, and is no single instruction. */
export const pseudo = (name: string, ...reads: Role[]): Form => changed(BLANK, { name, reads });
