//! Entries that Clang would call wrongly on x86-64.
//!
//! The psABI passes an `__int128` as it does a struct of two words: in two registers, or else on the
//! stack at a multiple of 16, and then a last free register goes to a later argument. Clang 14 splits
//! it between that register and the stack, and aligns it to 8. Clang 19 leaves the register unused.
//! Both pass a real struct as the psABI says. So for Clang the header declares the symbol with
//! structs, and gives the entry's name and signature to an inline function that calls it.

use fixlift_lowering::Architecture;
use target_lexicon::BinaryFormat;

use super::is_wide;
use super::prototype::{Parameter, Prototype};
use crate::Target;

const INTEGER_REGISTERS: u32 = 6;

/// The inline function is right under any Clang, so this errs on the side of using it: 22 is known
/// not to need it, and Apple numbers its versions in its own way.
const CONDITION: &str =
    "defined(__clang__) && (__clang_major__ < 22 || defined(__apple_build_version__))";

/// Whether some 128-bit argument goes on the stack of an x86-64.
pub(super) fn may_miscall(target: &Target, prototype: &Prototype) -> bool {
    if target.features().architecture != Architecture::X86_64 {
        return false;
    }
    let mut words = 0;
    for layout in prototype.parameters.iter().map(|it| it.layout).filter(|it| !it.is_float()) {
        words += layout.bits().div_ceil(64);
        if is_wide(layout) && words > INTEGER_REGISTERS {
            return true;
        }
    }
    false
}

/// Declares an entry for every compiler.
///
/// Each name that this adds ends in an underscore, as no symbol from Ada does.
pub(super) fn declaration(target: &Target, prototype: &Prototype) -> String {
    let Prototype { returned, symbol, parameters, .. } = prototype;
    let (mut structs, mut types, mut arguments) = (String::new(), Vec::new(), Vec::new());
    for Parameter { ty, name, layout } in parameters {
        if is_wide(*layout) {
            let tag = format!("struct {symbol}_{}128_", if layout.is_signed() { 'i' } else { 'u' });
            let definition = format!("__extension__ {tag} {{ {ty}value; }};\n");
            if !structs.contains(&definition) {
                structs += &definition;
            }
            arguments.push(format!("({tag}){{{name}}}"));
            types.push(tag);
        } else {
            arguments.push(name.clone());
            types.push(ty.trim_end().to_owned());
        }
    }
    let (types, arguments) = (types.join(", "), arguments.join(", "));
    // A label is the name in the object, to which the compiler adds nothing.
    let prefix = if target.triple().binary_format == BinaryFormat::Macho { "_" } else { "" };
    format!(
        "#if {CONDITION}
/* Clang may misplace an __int128 that finds no two registers free, but not a struct of one. */
{structs}__extension__ {returned} {symbol}_symbol_({types}) __asm__(\"{prefix}{symbol}\");
__extension__ static inline {prototype} __asm__(\"{prefix}{symbol}_inline_\");
__extension__ static inline {prototype} {{
    return __extension__ {symbol}_symbol_({arguments});
}}
#else
__extension__ {prototype};
#endif
"
    )
}
