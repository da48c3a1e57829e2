//! The machine that code is planned and generated for.

use std::fmt;
use std::str::FromStr;

use cranelift_codegen::isa::{self, CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable, SettingKind};
use fixlift_ir::Modes;
use target_lexicon::{Aarch64Architecture, BinaryFormat, PointerWidth, Triple};

const KNOWN_TRIPLES: &[&str] = &[
    "x86_64-unknown-linux-gnu",
    "aarch64-unknown-linux-gnu",
    "x86_64-unknown-linux-musl",
    "aarch64-unknown-linux-musl",
    "x86_64-apple-darwin",
    "aarch64-apple-darwin",
];

/// All that the planner uses of AArch64 is in its first version, so these share one plan.
const AARCH64_CPUS: &[&str] = &[
    "armv8-a",
    "cortex-a53",
    "cortex-a72",
    "cortex-a76",
    "neoverse-n1",
    "neoverse-v1",
    "neoverse-v2",
    "apple-m1",
];

/// The CPU whose objects carry code for each of [`X86_64_VERSIONS`], and pick one as they run.
const ANY_X86_64: &str = "x86-64-any";
const X86_64_VERSIONS: [&str; 3] = ["baseline", "x86-64-v3", "x86-64-v4"];

/// Why there is no such target.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what the variant means")]
pub enum TargetError {
    #[error("unknown target `{0}`; the known ones are {known}", known = KNOWN_TRIPLES.join(", "))]
    UnknownTriple(String),
    #[error("unknown CPU `{cpu}` for {triple}; the known ones are {}", known.join(", "))]
    UnknownCpu { cpu: String, triple: String, known: Vec<&'static str> },
    #[error("the CPU `native` is this machine's, which is not {0}; name a CPU or use `baseline`")]
    ForeignNative(String),
}

/// An instruction set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Architecture {
    /// x86-64.
    X86_64,
    /// 64-bit Arm, little-endian.
    Aarch64,
}

/// What the planner needs to know of a CPU.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Features {
    /// The instruction set.
    pub architecture: Architecture,
    /// The size of the registers that a block uses: 128 bits through Cranelift, 256 with AVX2 or 512
    /// with AVX-512.
    pub vector_bits: u32,
    /// A 64-bit multiply sets an overflow flag; without one, the high half is compared.
    pub multiply_sets_overflow: bool,
    /// Vectors can be rounded to whole numbers, blended, and multiplied in 32-bit lanes.
    pub rich_vectors: bool,
    /// Vectors of 64-bit integers can be compared.
    pub compare_i64_lanes: bool,
    /// Vectors of 64-bit integers can be multiplied and shifted arithmetically in one instruction.
    pub multiply_i64_lanes: bool,
    /// There is a fused multiply-add.
    pub fused_multiply_add: bool,
    /// What a 64-bit divide costs, in additions.
    pub divide_cost: u32,
    /// What the high half of a 64-bit product costs, in additions.
    pub high_multiply_cost: u32,
}

impl Features {
    /// Whether blocks have an encoder of their own, beside Cranelift.
    pub fn has_wide_vectors(self) -> bool {
        self.vector_bits > 128
    }
}

/// A triple and a CPU, with the model's `'Machine_Overflows` and `'Machine_Rounds`.
#[derive(Clone)]
pub struct Target {
    cpu: String,
    isa: OwnedTargetIsa,
    features: Features,
    modes: Modes,
}

impl Target {
    /// The triple defaults to the host's. The CPU is `native`, `baseline` or a name; it defaults to
    /// `native` for the host's architecture and to `baseline` for the other.
    pub fn new(triple: Option<&str>, cpu: Option<&str>) -> Result<Self, TargetError> {
        let unknown =
            || TargetError::UnknownTriple(triple.map_or(Triple::host().to_string(), str::to_owned));
        let triple = triple.map_or(Ok(Triple::host()), Triple::from_str).map_err(|_| unknown())?;
        let architecture = architecture_of(&triple).ok_or_else(unknown)?;
        let is_host = architecture_of(&Triple::host()) == Some(architecture);
        let cpu = cpu.unwrap_or(if is_host { "native" } else { "baseline" }).to_ascii_lowercase();

        let mut builder = isa::lookup(triple.clone()).map_err(|_| unknown())?;
        let known = cpus_of(architecture, &builder);
        match cpu.as_str() {
            // Cranelift has a preset of this name, but it assumes SSE4.2.
            "baseline" => {}
            "native" if is_host => {
                cranelift_native::infer_native_flags(&mut builder).map_err(|_| unknown())?
            }
            "native" => return Err(TargetError::ForeignNative(triple.to_string())),
            name if !known.contains(&name) => {
                return Err(TargetError::UnknownCpu { cpu, triple: triple.to_string(), known });
            }
            _ if architecture == Architecture::Aarch64 || cpu == ANY_X86_64 => {}
            preset => enable_preset(&mut builder, preset),
        }
        let isa = builder.finish(shared_flags()).map_err(|_| unknown())?;
        Ok(Self { cpu, features: features_of(architecture, &isa), isa, modes: Modes::default() })
    }

    /// This machine, with all that its CPU can do.
    pub fn host() -> Result<Self, TargetError> {
        Self::new(None, None)
    }

    /// The same machine with these modes, which source text is then compiled under.
    pub fn with_modes(self, modes: Modes) -> Self {
        Self { modes, ..self }
    }

    /// The modes, which give `'Machine_Overflows` and `'Machine_Rounds`.
    pub fn modes(&self) -> Modes {
        self.modes
    }

    /// The triple.
    pub fn triple(&self) -> &Triple {
        self.isa.triple()
    }

    /// `native`, `baseline` or the CPU's name.
    pub fn cpu(&self) -> &str {
        &self.cpu
    }

    /// The targets that an object has code for, from the oldest CPU on. There are several only for
    /// `x86-64-any`, which in all else is the first of them.
    pub fn versions(&self) -> Vec<Self> {
        if self.cpu != ANY_X86_64 {
            return vec![self.clone()];
        }
        let triple = self.triple().to_string();
        let version = |cpu| Self::new(Some(&triple), Some(cpu)).expect("every x86-64 has these");
        X86_64_VERSIONS.map(|cpu| version(cpu).with_modes(self.modes)).to_vec()
    }

    /// What the planner knows of the CPU.
    pub fn features(&self) -> Features {
        self.features
    }

    /// Cranelift's code generator for this target.
    pub fn isa(&self) -> &OwnedTargetIsa {
        &self.isa
    }

    /// Whether this machine can call code for the target and has every instruction it may use.
    pub fn runs_on_host(&self) -> bool {
        let Ok(host) = Self::host() else { return false };
        let available = enabled_flags(&host.isa);
        self.features.architecture == host.features.architecture
            && self.isa.default_call_conv() == host.isa.default_call_conv()
            && enabled_flags(&self.isa).iter().all(|flag| available.contains(flag))
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.triple(), self.cpu)
    }
}

impl fmt::Debug for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Target({self}, {:?})", self.modes)
    }
}

fn architecture_of(triple: &Triple) -> Option<Architecture> {
    let has_objects = matches!(triple.binary_format, BinaryFormat::Elf | BinaryFormat::Macho);
    let is_usable = triple.pointer_width() == Ok(PointerWidth::U64)
        && (has_objects || *triple == Triple::host())
        && triple.default_calling_convention().is_ok();
    match triple.architecture {
        _ if !is_usable => None,
        target_lexicon::Architecture::X86_64 => Some(Architecture::X86_64),
        target_lexicon::Architecture::Aarch64(Aarch64Architecture::Aarch64) => {
            Some(Architecture::Aarch64)
        }
        _ => None,
    }
}

fn cpus_of(architecture: Architecture, builder: &isa::Builder) -> Vec<&'static str> {
    let is_cpu = |name: &&str| *name != "baseline" && !name.starts_with("ss");
    let presets = builder.iter().filter(|setting| setting.kind == SettingKind::Preset);
    let names = match architecture {
        Architecture::X86_64 => {
            presets.map(|setting| setting.name).filter(is_cpu).chain([ANY_X86_64]).collect()
        }
        Architecture::Aarch64 => AARCH64_CPUS.to_vec(),
    };
    [vec!["native", "baseline"], names].concat()
}

/// Some of Cranelift's presets name an extension but not the one that it extends, and then neither
/// is used.
fn enable_preset(builder: &mut isa::Builder, preset: &str) {
    builder.enable(preset).expect("Cranelift listed this preset");
    let flags = builder.finish(shared_flags()).map_or(Vec::new(), |isa| enabled_flags(&isa));
    let implied =
        [("has_fma", "has_avx"), ("has_avx2", "has_avx"), ("has_avx512vl", "has_avx512f")];
    for (_, base) in implied.into_iter().filter(|(extension, _)| flags.contains(extension)) {
        builder.enable(base).expect("Cranelift has this setting");
    }
}

fn shared_flags() -> settings::Flags {
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", "speed"),
        ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
        // `i128` arguments.
        ("enable_llvm_abi_extensions", "true"),
        // Spills can make a frame larger than the stack's guard page.
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
    ] {
        flags.set(name, value).expect("Cranelift has this setting");
    }
    settings::Flags::new(flags)
}

fn enabled_flags(isa: &OwnedTargetIsa) -> Vec<&'static str> {
    let enabled = isa.isa_flags().into_iter().filter(|flag| flag.as_bool() == Some(true));
    enabled.map(|flag| flag.name).collect()
}

fn features_of(architecture: Architecture, isa: &OwnedTargetIsa) -> Features {
    let flags = enabled_flags(isa);
    let has = |names: &[&str]| names.iter().all(|name| flags.contains(name));
    // The wide code saves registers as System V says. Every CPU with these parts of AVX-512 also has
    // its instructions for bytes and words, for which Cranelift has no flag.
    let has_avx2 =
        has(&["has_avx", "has_avx2", "has_fma"]) && isa.default_call_conv() == CallConv::SystemV;
    let has_avx512 = has(&["has_avx512f", "has_avx512vl", "has_avx512dq"]);
    match architecture {
        Architecture::X86_64 => Features {
            architecture,
            vector_bits: match (has_avx2, has_avx512) {
                (false, _) => 128,
                (true, false) => 256,
                (true, true) => 512,
            },
            multiply_sets_overflow: true,
            rich_vectors: has(&["has_ssse3", "has_sse41"]),
            compare_i64_lanes: has(&["has_sse41", "has_sse42"]),
            multiply_i64_lanes: has_avx512,
            fused_multiply_add: has(&["has_avx", "has_fma"]),
            divide_cost: 30,
            high_multiply_cost: 3,
        },
        Architecture::Aarch64 => Features {
            architecture,
            vector_bits: 128,
            multiply_sets_overflow: false,
            rich_vectors: true,
            compare_i64_lanes: true,
            multiply_i64_lanes: false,
            fused_multiply_add: true,
            divide_cost: 24,
            high_multiply_cost: 5,
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_listed_target_exists() {
        for triple in KNOWN_TRIPLES {
            let Err(TargetError::UnknownCpu { known, .. }) = Target::new(Some(triple), Some("z80"))
            else {
                panic!("{triple} does not list its CPUs");
            };
            for cpu in known.into_iter().filter(|cpu| *cpu != "native") {
                assert_eq!(Target::new(Some(triple), Some(cpu)).unwrap().cpu(), cpu);
            }
        }
    }

    #[test]
    fn unknown_triples_get_the_list() {
        for triple in [
            "riscv64gc-unknown-linux-gnu",
            "x86_64-unknown-linux-gnux32",
            "aarch64_be-unknown-linux-gnu",
            "",
            "pdp11",
        ] {
            let message = Target::new(Some(triple), None).unwrap_err().to_string();
            assert!(message.contains("aarch64-unknown-linux-gnu"), "{message}");
        }
    }

    #[test]
    fn only_the_host_architecture_runs_here() {
        let runs = |triple| Target::new(Some(triple), Some("baseline")).unwrap().runs_on_host();
        assert!(Target::host().unwrap().runs_on_host());
        assert!(!(runs(KNOWN_TRIPLES[0]) && runs(KNOWN_TRIPLES[1])));
    }

    #[test]
    fn named_cpus_have_the_extensions_that_theirs_imply() {
        let features = |cpu| Target::new(Some(KNOWN_TRIPLES[0]), Some(cpu)).unwrap().features();
        assert!(features("x86-64-v3").fused_multiply_add && features("znver2").fused_multiply_add);
        assert!(
            features("x86-64-v4").multiply_i64_lanes && !features("x86-64-v2").fused_multiply_add
        );
    }

    #[test]
    fn the_x86_baseline_is_sse2() {
        let features = Target::new(Some(KNOWN_TRIPLES[0]), Some("baseline")).unwrap().features();
        assert!(!features.rich_vectors && !features.fused_multiply_add);
    }
}
