//! From Ada names to C names.

use std::collections::{HashMap, HashSet};

use super::ObjectError;

const OPERATORS: [(&str, &str); 19] = [
    ("+", "plus"),
    ("-", "minus"),
    ("*", "multiply"),
    ("/", "divide"),
    ("**", "power"),
    ("&", "concatenate"),
    ("=", "eq"),
    ("/=", "ne"),
    ("<", "lt"),
    ("<=", "le"),
    (">", "gt"),
    (">=", "ge"),
    ("abs", "abs"),
    ("mod", "mod"),
    ("rem", "rem"),
    ("and", "and"),
    ("or", "or"),
    ("xor", "xor"),
    ("not", "not"),
];

/// The keywords of C and C++ that Ada does not reserve, and the lower-case macros and functions of
/// their compilers and standard headers that a name of ours could meet.
const RESERVED: &str = "\
    aligned_alloc alignas alignof and_eq asm at_quick_exit auto bitand bitor bool break call_once \
    catch char class co_await co_return co_yield compl complex concept const const_cast consteval \
    constexpr constinit continue contract_assert decltype default delete double dynamic_cast enum \
    errno explicit export extern false float friend goto i386 imaginary inline int linux long \
    math_errhandling mutable namespace noexcept noreturn not_eq nullptr operator or_eq public \
    quick_exit register reinterpret_cast requires restrict short signed sizeof static static_assert \
    static_cast stderr stdin stdout struct switch template this thread_local throw true try typedef \
    typeid typename typeof typeof_unqual union unix unsigned using va_arg va_copy va_end va_list \
    va_start virtual void volatile xor_eq";

/// Whether C or C++ has its own use for `name`. The types of `<stdint.h>` and `<stddef.h>` count.
fn is_reserved(name: &str) -> bool {
    const TYPES: [&str; 8] =
        ["int", "uint", "char", "wchar_", "size_", "ptrdiff_", "max_align_", "nullptr_"];
    let is_type = |stem: &&str| {
        let rest = name.strip_prefix(stem).map(|rest| rest.trim_start_matches(char::is_numeric));
        let is_sized = |rest: &str| rest.starts_with("_least") || rest.starts_with("_fast");
        rest.is_some_and(|it| {
            ["t", "_t", "max_t", "ptr_t"].contains(&it) || (is_sized(it) && it.ends_with("_t"))
        })
    };
    RESERVED.split(' ').any(|word| word == name) || TYPES.iter().any(is_type)
}

fn is_plain(name: &str) -> bool {
    name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

pub(super) fn batch(symbol: &str) -> String {
    format!("{symbol}_batch")
}

/// The symbols of an object, each with the function that has it.
#[derive(Default)]
pub(super) struct Symbols(HashMap<String, String>);

impl Symbols {
    /// Takes both symbols of a function, or neither, and gives that of its scalar entry.
    pub fn claim(&mut self, package: &str, function: &str) -> Result<String, ObjectError> {
        let (scalar, function) = (symbol(package, function), function.to_owned());
        if !is_plain(&scalar) {
            return Err(ObjectError::NotAscii { function, symbol: scalar });
        }
        if is_reserved(&scalar) {
            return Err(ObjectError::Reserved { function, symbol: scalar });
        }
        let both = [scalar.clone(), batch(&scalar)];
        if let Some((symbol, first)) = both.iter().find_map(|it| self.0.get_key_value(it)) {
            let (symbol, first) = (symbol.clone(), first.clone());
            return Err(ObjectError::Clash { first, second: function, symbol });
        }
        self.0.extend(both.map(|symbol| (symbol, function.clone())));
        Ok(scalar)
    }
}

fn symbol(package: &str, function: &str) -> String {
    let word = |part: &str| {
        let quoted = part.strip_prefix('"').and_then(|part| part.strip_suffix('"'));
        match OPERATORS.iter().find(|(operator, _)| Some(*operator) == quoted) {
            Some((_, word)) => format!("op_{word}"),
            None => part.to_owned(),
        }
    };
    let name = format!("{package}.{function}").to_ascii_lowercase();
    name.split(['.', '#']).map(word).collect::<Vec<_>>().join("_")
}

/// The C name of a record or array type, which is made as a symbol is. Where C cannot take that, or
/// it `is_taken`, the name ends in the type's `fingerprint`.
pub(super) fn composite(
    package: &str,
    name: &str,
    fingerprint: u64,
    is_taken: impl Fn(&str) -> bool,
) -> String {
    let plain = symbol(package, name);
    let words = plain.split(|it: char| !it.is_ascii_alphanumeric()).filter(|it| !it.is_empty());
    let mut tidy = Vec::from_iter(words).join("_");
    if tidy == plain && !is_reserved(&plain) && !is_taken(&plain) {
        return plain;
    }
    tidy += &format!("_{:08x}", fingerprint >> 32);
    while is_taken(&tidy) {
        tidy.push('x');
    }
    tidy
}

/// The C name of each parameter or member. One that was not read from Ada can have any name, or
/// another's; it is then a `kind` with a number. One that `is_taken` gains an underscore.
pub(super) fn locals<'a>(
    names: impl IntoIterator<Item = &'a str>,
    kind: &str,
    is_taken: impl Fn(&str) -> bool,
) -> Vec<String> {
    let mut seen = HashSet::new();
    let c_name = |(index, name): (usize, &str)| {
        let name = name.to_ascii_lowercase();
        // No name is kept that ends in an underscore, so one that gains it stays unique.
        let is_identifier =
            is_plain(&name) && name.starts_with(char::is_alphabetic) && !name.ends_with('_');
        if !is_identifier || !seen.insert(name.clone()) {
            return format!("{kind}{}_", index + 1);
        }
        if is_taken(&name) || is_reserved(&name) { name + "_" } else { name }
    };
    names.into_iter().enumerate().map(c_name).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn named(package: &str, functions: &[&str]) -> String {
        let mut symbols = Symbols::default();
        let claimed = functions.iter().map(|function| symbols.claim(package, function));
        let claimed: Result<Vec<_>, _> = claimed.collect();
        claimed.map_or_else(|error| error.to_string(), |it| it.join(" "))
    }

    #[test]
    fn children_overloads_and_operators_get_symbols() {
        let functions = ["Scale", "Scale#2", "\"**\"", "\"/=\"#2", "\"MOD\"", "Inner.Double"];
        assert_eq!(
            named("A.B", &functions),
            "a_b_scale a_b_scale_2 a_b_op_power a_b_op_ne_2 a_b_op_mod a_b_inner_double"
        );
    }

    #[test]
    fn a_symbol_that_c_cannot_take_is_refused() {
        assert!(named("Static", &["Assert"]).contains("`static_assert`, which C or C++ reserves"));
        assert!(named("Int", &["Least8_T"]).contains("reserves"));
        assert!(named("Size", &["T"]).contains("reserves"));
        assert_eq!(named("Interest", &["At_T"]), "interest_at_t");
        assert!(named("P", &["Größe"]).contains("not ASCII"));
        assert!(named("P", &["F", "F_Batch"]).contains("both get the symbol `p_f_batch`"));
        assert!(named("P", &["F#2", "F_2"]).contains("both get the symbol `p_f_2`"));
    }

    #[test]
    fn parameters_keep_clear_of_keywords() {
        let names = ["Price", "Double", "Class", "Rows", "Int64_T", "Größe"];
        assert_eq!(
            locals(names, "argument", |name| name == "rows"),
            ["price", "double_", "class_", "rows_", "int64_t_", "argument6_"]
        );
    }
}
