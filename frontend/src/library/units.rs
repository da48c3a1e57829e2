//! The predefined library units, whose text is built in.

macro_rules! files {
    ($($name:literal,)*) => {
        &[$(($name, include_str!(concat!("../../library/", $name))),)*]
    };
}

pub(super) const FILES: &[(&str, &str)] = files![
    "ada-assertions.adb",
    "ada-assertions.ads",
    "ada-calendar.adb",
    "ada-calendar.ads",
    "ada-characters-handling.adb",
    "ada-characters-handling.ads",
    "ada-characters-latin_1.ads",
    "ada-characters.ads",
    "ada-decimal.adb",
    "ada-decimal.ads",
    "ada-exceptions.adb",
    "ada-exceptions.ads",
    "ada-float_text_io.ads",
    "ada-integer_text_io.ads",
    "ada-io_exceptions.ads",
    "ada-long_float_text_io.ads",
    "ada-long_integer_text_io.ads",
    "ada-long_long_integer_text_io.ads",
    "ada-numerics-elementary_functions.ads",
    "ada-numerics-generic_elementary_functions.adb",
    "ada-numerics-generic_elementary_functions.ads",
    "ada-numerics-long_elementary_functions.ads",
    "ada-numerics.ads",
    "ada-strings-fixed.adb",
    "ada-strings-fixed.ads",
    "ada-strings-unbounded-text_io.ads",
    "ada-strings-unbounded.adb",
    "ada-strings-unbounded.ads",
    "ada-strings.ads",
    "ada-text_io-decimal_io.adb",
    "ada-text_io-enumeration_io.adb",
    "ada-text_io-fixed_io.adb",
    "ada-text_io-float_io.adb",
    "ada-text_io-integer_io.adb",
    "ada-text_io-modular_io.adb",
    "ada-text_io-tokens.adb",
    "ada-text_io-unbounded_io.adb",
    "ada-text_io-unbounded_io.ads",
    "ada-text_io.adb",
    "ada-text_io.ads",
    "ada-unchecked_conversion.adb",
    "ada-unchecked_conversion.ads",
    "ada-unchecked_deallocation.adb",
    "ada-unchecked_deallocation.ads",
    "ada.ads",
    "calendar.ads",
    "interfaces.adb",
    "interfaces.ads",
    "io_exceptions.ads",
    "system.ads",
    "text_io.ads",
    "unchecked_conversion.ads",
    "unchecked_deallocation.ads",
];

/// The text of the predefined file that has this name, by GNAT's rule for users' files.
pub(crate) fn text(file_name: &str) -> Option<&'static str> {
    FILES.iter().chain(&super::GENERICS).find(|(name, _)| *name == file_name).map(|(_, text)| *text)
}
