//! The instructions that a block needs, as Intel's manual encodes them. Each has the same opcode
//! under VEX and EVEX, unless it exists under only one.

use crate::block::Lane;

/// What identifies an instruction, apart from its operands and its vector length.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Opcode {
    /// The implied prefix: 0 for none, 1 for 66 and 2 for F3.
    pub prefix: u8,
    /// The opcode map: 1 for 0F, 2 for 0F38 and 3 for 0F3A.
    pub map: u8,
    /// The opcode.
    pub byte: u8,
    /// The W bit.
    pub w: W,
}

/// When the W bit is set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum W {
    /// Never.
    Clear,
    /// Always.
    Set,
    /// Under EVEX, where it says that lanes have 64 bits.
    Evex,
}

const NONE: u8 = 0;
const X66: u8 = 1;
const XF3: u8 = 2;

const fn op(prefix: u8, map: u8, byte: u8) -> Opcode {
    Opcode { prefix, map, byte, w: W::Clear }
}

impl Opcode {
    const fn w1(self) -> Self {
        Self { w: W::Set, ..self }
    }

    const fn q(self) -> Self {
        Self { w: W::Evex, ..self }
    }

    /// Whether it works on mask registers alone. Those instructions have only a VEX form.
    pub fn is_on_masks(self) -> bool {
        self == KORQ || self == KORTESTQ
    }

    /// What it costs, in simple instructions.
    pub(super) fn cost(self) -> u32 {
        match self {
            _ if self == DIV.of(Lane::F64) || self == SQRT.of(Lane::F64) => 12,
            _ if self == DIV.of(Lane::F32) || self == SQRT.of(Lane::F32) => 8,
            _ if self == PMULL.of(Lane::I64) => 3,
            _ if self == PMULL.of(Lane::I32) => 2,
            CVTDQ2PD | CVTPS2PD | CVTPD2PS | CVTTPD2DQ => 2,
            _ => 1,
        }
    }
}

/// An instruction for each size of integer lanes, where there is one.
#[derive(Clone, Copy)]
pub(super) struct BySize([Option<Opcode>; 4]);

impl BySize {
    pub fn of(self, lane: Lane) -> Opcode {
        self.0[lane.bytes().ilog2() as usize]
            .expect("the verifier or the caller rules out this lane")
    }
}

const fn all(bytes: Opcode, words: Opcode, doublewords: Opcode, quadwords: Opcode) -> BySize {
    BySize([Some(bytes), Some(words), Some(doublewords), Some(quadwords)])
}

const fn short(bytes: u8, words: u8) -> BySize {
    BySize([Some(op(X66, 1, bytes)), Some(op(X66, 1, words)), None, None])
}

/// The forms for binary32 and binary64, which differ in their prefix.
const fn float(byte: u8) -> BySize {
    BySize([None, None, Some(op(NONE, 1, byte)), Some(op(X66, 1, byte).q())])
}

/// Two opcodes, whose W bit tells the larger lane of each.
const fn by_w(prefix: u8, map: u8, short: u8, long: u8) -> BySize {
    let (short, long) = (op(prefix, map, short), op(prefix, map, long));
    all(short, short.w1(), long, long.w1())
}

const fn map1(byte: u8) -> Opcode {
    op(X66, 1, byte)
}

const fn map2(byte: u8) -> Opcode {
    op(X66, 2, byte)
}

const fn map3(byte: u8) -> Opcode {
    op(X66, 3, byte)
}

/// Loads or copies a whole register.
pub const MOVUPS_LOAD: Opcode = op(NONE, 1, 0x10);
/// Stores a whole register.
pub const MOVUPS_STORE: Opcode = op(NONE, 1, 0x11);
pub(super) const MOVD_LOAD: Opcode = map1(0x6e);
pub(super) const MOVD_STORE: Opcode = map1(0x7e);
pub(super) const MOVQ_LOAD: Opcode = op(XF3, 1, 0x7e).q();
pub(super) const MOVQ_STORE: Opcode = map1(0xd6).q();
pub(super) const PBROADCAST: BySize = all(map2(0x78), map2(0x79), map2(0x58), map2(0x59).q());
pub(super) const PINSR: BySize = all(map3(0x20), map1(0xc4), map3(0x22), map3(0x22).w1());
pub(super) const PEXTR: BySize = all(map3(0x14), map3(0x15), map3(0x16), map3(0x16).w1());
pub(super) const INSERT_128: Opcode = map3(0x38);
pub(super) const EXTRACT_128: Opcode = map3(0x39);
pub(super) const INSERT_256: Opcode = map3(0x3a);
pub(super) const EXTRACT_256: Opcode = map3(0x3b);

pub(super) const PADD: BySize = all(map1(0xfc), map1(0xfd), map1(0xfe), map1(0xd4).q());
pub(super) const PSUB: BySize = all(map1(0xf8), map1(0xf9), map1(0xfa), map1(0xfb).q());
pub(super) const PADDS: BySize = short(0xec, 0xed);
pub(super) const PSUBS: BySize = short(0xe8, 0xe9);
pub(super) const PABS: BySize = all(map2(0x1c), map2(0x1d), map2(0x1e), map2(0x1f).q());
pub(super) const PSIGN: BySize =
    BySize([Some(map2(0x08)), Some(map2(0x09)), Some(map2(0x0a)), None]);
pub(super) const PMINS: BySize = all(map2(0x38), map1(0xea), map2(0x39), map2(0x39).q());
pub(super) const PMAXS: BySize = all(map2(0x3c), map1(0xee), map2(0x3d), map2(0x3d).q());
pub(super) const PMINU: BySize = all(map1(0xda), map2(0x3a), map2(0x3b), map2(0x3b).q());
pub(super) const PMAXU: BySize = all(map1(0xde), map2(0x3e), map2(0x3f), map2(0x3f).q());
pub(super) const PMULL: BySize =
    BySize([None, Some(map1(0xd5)), Some(map2(0x40)), Some(map2(0x40).q())]);
pub(super) const PMULHW: Opcode = map1(0xe5);
pub(super) const PMULHUW: Opcode = map1(0xe4);
pub(super) const PMULHRSW: Opcode = map2(0x0b);
pub(super) const PMADDWD: Opcode = map1(0xf5);
pub(super) const PMULDQ: Opcode = map2(0x28).q();
pub(super) const PMULUDQ: Opcode = map1(0xf4).q();

pub(super) const PAND: Opcode = map1(0xdb);
pub(super) const PANDN: Opcode = map1(0xdf);
pub(super) const POR: Opcode = map1(0xeb);
pub(super) const PXOR: Opcode = map1(0xef);
pub(super) const PTERNLOG: Opcode = map3(0x25);
/// Shifts by a constant. The digit in the `reg` field says which.
pub(super) const PSHIFT: BySize =
    BySize([None, Some(map1(0x71)), Some(map1(0x72)), Some(map1(0x73).q())]);
pub(super) const PSRAQ: Opcode = map1(0x72).q();

pub(super) const PCMPEQ: BySize = all(map1(0x74), map1(0x75), map1(0x76), map2(0x29));
pub(super) const PCMPGT: BySize = all(map1(0x64), map1(0x65), map1(0x66), map2(0x37));
pub(super) const PCMP: BySize = by_w(X66, 3, 0x3f, 0x1f);
pub(super) const PCMPU: BySize = by_w(X66, 3, 0x3e, 0x1e);
pub(super) const PMOVM2: BySize = by_w(XF3, 2, 0x28, 0x38);
pub(super) const PBLENDM: BySize = by_w(X66, 2, 0x66, 0x64);
pub(super) const BLENDV: BySize = all(map3(0x4c), map3(0x4c), map3(0x4a), map3(0x4b));
pub(super) const PBLENDD: Opcode = map3(0x02);
pub(super) const PTEST: Opcode = map2(0x17);
pub(super) const PTESTMD: Opcode = map2(0x27);
pub(super) const KORQ: Opcode = op(NONE, 1, 0x45).w1();
pub(super) const KORTESTQ: Opcode = op(NONE, 1, 0x98).w1();

/// These are listed by the lanes of their operands.
pub(super) const PMOVSX: BySize =
    BySize([Some(map2(0x20)), Some(map2(0x23)), Some(map2(0x25)), None]);
pub(super) const PMOVZX: BySize =
    BySize([Some(map2(0x30)), Some(map2(0x33)), Some(map2(0x35)), None]);
pub(super) const PACKSS: BySize = BySize([None, Some(map1(0x63)), Some(map1(0x6b)), None]);
pub(super) const PACKUS: BySize = BySize([None, Some(map1(0x67)), Some(map2(0x2b)), None]);
pub(super) const PUNPCKWD: [Opcode; 2] = [map1(0x61), map1(0x69)];
pub(super) const PUNPCKQDQ: [Opcode; 2] = [map1(0x6c).q(), map1(0x6d).q()];
pub(super) const PSHUFD: Opcode = map1(0x70);
pub(super) const SHUFPS: Opcode = op(NONE, 1, 0xc6);
pub(super) const PERMQ_BY_CONSTANT: Opcode = map3(0x00).w1();
pub(super) const PERMQ: Opcode = map2(0x36).w1();
pub(super) const PERMT2D: Opcode = map2(0x7e);
pub(super) const PERMT2Q: Opcode = map2(0x7e).w1();

pub(super) const ADD: BySize = float(0x58);
pub(super) const MUL: BySize = float(0x59);
pub(super) const SUB: BySize = float(0x5c);
pub(super) const MIN: BySize = float(0x5d);
pub(super) const DIV: BySize = float(0x5e);
pub(super) const MAX: BySize = float(0x5f);
pub(super) const SQRT: BySize = float(0x51);
pub(super) const CMP: BySize = float(0xc2);
pub(super) const ROUND: BySize = BySize([None, None, Some(map3(0x08)), Some(map3(0x09).q())]);
/// `rm * vvvv + reg`. Two more subtracts the addend, and four more negates the product.
pub(super) const FMADD231: BySize = BySize([None, None, Some(map2(0xb8)), Some(map2(0xb8).w1())]);
/// What takes that opcode to the forms `vvvv * reg + rm` and `reg * rm + vvvv`.
pub(super) const TO_213: u8 = 0x10;
pub(super) const TO_132: u8 = 0x20;
pub(super) const CVTDQ2PS: Opcode = op(NONE, 1, 0x5b);
pub(super) const CVTTPS2DQ: Opcode = op(XF3, 1, 0x5b);
pub(super) const CVTDQ2PD: Opcode = op(XF3, 1, 0xe6);
pub(super) const CVTQQ2PD: Opcode = op(XF3, 1, 0xe6).w1();
pub(super) const CVTTPD2DQ: Opcode = op(X66, 1, 0xe6).q();
pub(super) const CVTPS2PD: Opcode = op(NONE, 1, 0x5a);
pub(super) const CVTPD2PS: Opcode = op(X66, 1, 0x5a).q();
