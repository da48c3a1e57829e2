//! Any text, as a package and as a program: a result or a diagnostic, and nothing else.
//!
//! The Ada files in `tests/programs`, `examples` and `frontend/library` make good seeds.

#![no_main]

use fixlift_frontend::{Diagnostics, Package, parse_program};
use fixlift_ir::Modes;
use libfuzzer_sys::fuzz_target;

fn check(errors: &Diagnostics) {
    let text = errors.to_string();
    assert!(text.starts_with("error: "));
    // The resolver has let through an operation that the IR refuses.
    assert!(!errors.iter().any(|it| it.message().starts_with("this operation (")), "{text}");
}

fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    match Package::parse("fuzz.ads", &text, Modes::default()) {
        Ok(package) => package.functions().filter_map(|it| it.1.err()).for_each(|it| check(&it)),
        Err(errors) => check(&errors),
    }
    if let Err(errors) = parse_program("fuzz.adb", &text, Modes::default()) {
        check(&errors);
    }
});
