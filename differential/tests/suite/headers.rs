//! The records and arrays of a header, as C and C++ compilers see them.

use std::fs;
use std::sync::Arc;

use fixlift_backend::Target;
use fixlift_backend::object::{Built, Library};
use fixlift_ir::{Array, Builder, Function, Mode, Modes, Record, Shape, Subtype};
use tempfile::TempDir;

use crate::ada::package;
use crate::toolchain::{Toolchain, succeed};

const SHAPES: &str = include_str!("c/shapes.ada");

fn shapes(text: &str, names: &[&str], target: &Target) -> Built {
    let package = package(text, Modes::default());
    let function = |name: &&str| {
        let mut function = package.function(name).unwrap_or_else(|why| panic!("{why}"));
        if *name == "Weigh" {
            function = (1..4).fold(function, |function, it| function.with_uniform(it).unwrap());
        }
        (name.to_string(), function)
    };
    let functions = Vec::from_iter(names.iter().map(function));
    Library { package: "Shapes", source: "shapes.ada", functions: &functions }
        .build(target)
        .unwrap()
}

fn folder(objects: &[(&str, &Built)], main: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, built) in objects {
        fs::write(folder.path().join(format!("{name}.o")), &built.object).unwrap();
        fs::write(folder.path().join(format!("{name}.h")), &built.header).unwrap();
    }
    fs::write(folder.path().join("main.c"), main).unwrap();
    folder
}

/// The one name in `header` that is `stem` and a fingerprint.
fn fingerprinted<'a>(header: &'a str, stem: &str) -> &'a str {
    &header[header.find(&format!(" {stem}_")).expect(stem) + 1..][..stem.len() + 9]
}

fn two_objects(target: &Target) -> TempDir {
    let first = shapes(SHAPES, &["Fill", "Weigh"], target);
    let second = shapes(SHAPES, &["Swap", "Size", "Count"], target);
    let names = [
        ("INNER_POINT", fingerprinted(&first.header, "struct shapes_point").replace("struct ", "")),
        ("MEASURE", fingerprinted(&second.header, "shapes_ma").to_owned()),
        ("PAIR", fingerprinted(&second.header, "shapes_swap_batch").to_owned()),
    ];
    let names = String::from_iter(names.map(|(name, ty)| format!("#define {name} {ty}\n")));
    folder(&[("first", &first), ("second", &second)], &(names + include_str!("c/shapes.c")))
}

const FILES: [&str; 3] = ["main.c", "first.o", "second.o"];

fn call_all(toolchain: Toolchain, standards: &[&'static str]) {
    let folder = two_objects(&toolchain.target("baseline"));
    for standard in standards {
        succeed(&mut toolchain.with_standard(standard).link(folder.path(), &FILES));
    }
}

#[track_caller]
fn assert_refused(toolchain: Toolchain, folder: &TempDir, arguments: &[&str], words: &str) {
    let output = toolchain.compile(folder.path(), arguments).output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(!output.status.success() && said.contains(words), "{said}");
}

#[test]
fn a_header_declares_records_and_arrays() {
    let target = Target::new(Some("x86_64-unknown-linux-gnu"), Some("baseline")).unwrap();
    let header = shapes(SHAPES, &["Fill", "Swap", "Size", "Weigh", "Count"], &target).header;
    insta::assert_snapshot!(
        "composites",
        &header[header.find("#ifndef FIXLIFT_LAYOUT").unwrap()..]
    );
}

#[test]
fn two_headers_that_share_types_serve_one_program() {
    call_all(Toolchain::HOST, &["-std=c99", "-std=c11"]);
}

#[test]
#[ignore = "needs clang, g++, qemu-user and g++-aarch64-linux-gnu"]
fn every_compiler_takes_them() {
    for toolchain in
        [Toolchain::HOST, Toolchain::CLANG, Toolchain::AARCH64, Toolchain::CLANG_AARCH64]
    {
        call_all(toolchain, &["-std=c99", "-std=c17", "-std=c++11", "-std=c++20"]);
    }
}

#[test]
fn another_layout_does_not_compile() {
    let folder = two_objects(&Toolchain::HOST.target("baseline"));
    let packed = ["-fpack-struct", "-c", "main.c"];
    assert_refused(Toolchain::HOST, &folder, &packed, "expects_another_layout");
    let modern = Toolchain::HOST.with_standard("-std=c11");
    assert_refused(modern, &folder, &packed, "expects another layout");
}

#[test]
fn two_types_of_one_name_do_not_pass_for_each_other() {
    let target = Toolchain::HOST.target("baseline");
    let first = shapes(SHAPES, &["Fill"], &target);
    let second = shapes(&SHAPES.replace("0 .. 100", "0 .. 99"), &["Size"], &target);
    let main = "#include \"first.h\"\n#include \"second.h\"\n";
    let folder = folder(&[("first", &first), ("second", &second)], main);
    assert_refused(Toolchain::HOST, &folder, &["-c", "main.c"], "redefinition");
}

/// The builder takes any text as a name.
fn copy_of_record_named(text: &str) -> Function {
    let scalar = Subtype::signed(text, 0, 1).unwrap();
    let component = Shape::Scalar(scalar.clone());
    let array = Array { name: text.to_owned(), indices: vec![scalar], component };
    let components = vec![(text.to_owned(), Shape::Array(Arc::new(array))); 2];
    let record = Shape::Record(Arc::new(Record { name: text.to_owned(), components }));
    let mut builder = Builder::new(text, None, Modes::default());
    let parts = builder.formal(text, Mode::Uniform, &record, &[]).unwrap();
    builder.finish_with(&parts, &record).unwrap()
}

#[test]
fn any_name_stays_text() {
    let texts = ["*/ #error /* ??/\n#error \u{202e}\\", "", "1", "_", "t", "struct", "\"+\"", "f0"];
    let functions = texts.iter().enumerate();
    let functions =
        Vec::from_iter(functions.map(|(at, it)| (format!("F{at}"), copy_of_record_named(it))));
    let library = Library { package: "Size", source: "", functions: &functions };
    let built = library.build(&Toolchain::HOST.target("baseline")).unwrap();
    let folder = folder(&[("any", &built)], "#include \"any.h\"\nint main(void) { return 0; }\n");
    succeed(&mut Toolchain::HOST.link(folder.path(), &["main.c", "any.o"]));
}
