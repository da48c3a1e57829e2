//! Object files and headers, as linkers, C and C++ compilers and unwinders see them.

use std::fs;
use std::process::Command;

use fixlift_backend::Target;
use fixlift_backend::object::{Built, Library};
use fixlift_ir::Modes;
use object::{Architecture, BinaryFormat, File, Object, ObjectSection, ObjectSymbol};
use tempfile::TempDir;

use crate::ada::{WORKLOADS, functions};
use crate::toolchain::{Toolchain, succeed};

/// It tries to end its comment, to start another, to splice lines and to turn text around.
const AWKWARD_PATH: &str = "*/ #error /* ??/\n#error \u{202e}\\";

fn awkward(target: &Target) -> Built {
    let functions = functions(include_str!("c/awkward.ads"), Modes::default());
    let library = Library { package: "Awkward", source: AWKWARD_PATH, functions: &functions };
    library.build(target).unwrap()
}

fn workloads(names: &[&str], target: &Target) -> Built {
    let mut functions = functions(WORKLOADS, Modes::default());
    functions.retain(|(name, _)| names.contains(&&**name));
    let library = Library { package: "Workloads", source: "workloads.ads", functions: &functions };
    library.build(target).unwrap()
}

fn target(triple: &str) -> Target {
    Target::new(Some(triple), Some("baseline")).unwrap()
}

/// A folder with `name.o`, `name.h` and `main.c`.
fn folder(name: &str, built: &Built, main: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(format!("{name}.o")), &built.object).unwrap();
    fs::write(folder.path().join(format!("{name}.h")), &built.header).unwrap();
    fs::write(folder.path().join("main.c"), main).unwrap();
    folder
}

fn awkward_folder() -> TempDir {
    let built = awkward(&Toolchain::HOST.target("baseline"));
    folder("awkward", &built, include_str!("c/awkward.c"))
}

#[test]
fn a_header_documents_its_types() {
    insta::assert_snapshot!("header", awkward(&target("aarch64-unknown-linux-gnu")).header);
}

#[test]
fn a_header_is_c99_without_warnings() {
    let folder = awkward_folder();
    succeed(&mut Toolchain::HOST.link(folder.path(), &["main.c", "awkward.o"]));
}

#[test]
#[ignore = "needs g++"]
fn a_header_is_cpp_without_warnings() {
    run_as_cpp(Toolchain::HOST, &awkward_folder(), "awkward.o");
}

fn run_as_cpp(toolchain: Toolchain, folder: &TempDir, object: &str) {
    for standard in ["-std=c++11", "-std=c++20"] {
        succeed(&mut toolchain.with_standard(standard).link(folder.path(), &["main.c", object]));
    }
}

fn wide_arguments(target: &Target) -> TempDir {
    let functions = functions(include_str!("c/w.ads"), Modes::default());
    let library = Library { package: "W", source: "w.ads", functions: &functions };
    folder("w", &library.build(target).unwrap(), include_str!("c/w.c"))
}

#[test]
fn wide_arguments_on_the_stack_arrive() {
    let folder = wide_arguments(&Toolchain::HOST.target("baseline"));
    succeed(&mut Toolchain::HOST.link(folder.path(), &["main.c", "w.o"]));
}

#[test]
#[ignore = "needs clang"]
fn wide_arguments_on_the_stack_arrive_from_clang() {
    let folder = wide_arguments(&Toolchain::CLANG.target("baseline"));
    for level in ["-O0", "-O2"] {
        succeed(&mut Toolchain::CLANG.link(folder.path(), &[level, "main.c", "w.o"]));
    }
    run_as_cpp(Toolchain::CLANG, &folder, "w.o");
}

#[test]
#[ignore = "needs clang"]
fn on_macos_clang_asks_for_the_symbols_that_the_object_has() {
    let folder = wide_arguments(&target("x86_64-apple-darwin"));
    let arguments = ["--target=x86_64-apple-darwin", "-ffreestanding", "-fno-stack-protector"];
    succeed(Command::new("clang").args(arguments).args(["-c", "main.c"]).current_dir(&folder));
    let objects = ["main.o", "w.o"].map(|name| fs::read(folder.path().join(name)).unwrap());
    let [main, w] = objects.each_ref().map(|bytes| File::parse(&bytes[..]).unwrap());
    let wanted = Vec::from_iter(main.symbols().filter(|it| it.is_undefined()));
    assert_eq!(wanted.len(), 3);
    assert!(wanted.iter().all(|it| w.symbol_by_name(it.name().unwrap()).is_some()), "{wanted:?}");
}

#[test]
#[cfg(target_os = "linux")]
fn an_object_links_into_a_shared_library_on_its_own() {
    let strict = "-Wl,-z,text,--no-undefined,--fatal-warnings";
    let folder = awkward_folder();
    Toolchain::HOST.link(folder.path(), &["-shared", "-nostdlib", strict, "awkward.o"]);
}

fn unwinds(toolchain: &Toolchain) {
    let built = workloads(&["Charge", "Units"], &toolchain.target("baseline"));
    let folder = folder("workloads", &built, include_str!("c/unwind.c"));
    succeed(&mut toolchain.link(folder.path(), &["main.c", "workloads.o"]));
}

#[test]
#[cfg(target_os = "linux")]
fn the_stack_unwinds_through_each_entry() {
    unwinds(&Toolchain::HOST);
}

#[test]
#[ignore = "needs qemu-user and gcc-aarch64-linux-gnu"]
fn the_stack_unwinds_through_each_entry_on_aarch64() {
    unwinds(&Toolchain::AARCH64);
}

const SYMBOLS: [&str; 4] =
    ["workloads_charge", "workloads_charge_batch", "workloads_cubic", "workloads_cubic_batch"];

/// No Apple linker is at hand, so a Mach-O object is held to the ELF one, which is run.
#[test]
fn elf_and_mach_o_hold_the_same_code() {
    for (name, architecture) in
        [("x86_64", Architecture::X86_64), ("aarch64", Architecture::Aarch64)]
    {
        let objects = ["unknown-linux-gnu", "apple-darwin"].map(|system| {
            workloads(&["Charge", "Cubic"], &target(&format!("{name}-{system}"))).object
        });
        let [elf, mach_o] = objects.each_ref().map(|bytes| File::parse(&bytes[..]).unwrap());
        assert_eq!([elf.format(), mach_o.format()], [BinaryFormat::Elf, BinaryFormat::MachO]);
        let code = [&elf, &mach_o].map(|file| {
            assert_eq!(file.architecture(), architecture);
            assert!(!file.symbols().any(|symbol| symbol.is_undefined()));
            assert_eq!(file.symbols().filter(|it| it.is_global()).count(), SYMBOLS.len());
            let frames = file.section_by_name(".eh_frame").expect("there is unwind information");
            assert_eq!(frames.relocations().count(), SYMBOLS.len());
            let text = file.section_by_name(".text").unwrap();
            assert_eq!(text.relocations().count(), 0);
            text.data().unwrap()
        });
        assert!(code[0] == code[1], "the code for {name} differs");

        let mut symbols = SYMBOLS.map(|name| elf.symbol_by_name(name).unwrap());
        symbols.sort_by_key(|symbol| symbol.address());
        let mut end = 0u64;
        for symbol in symbols {
            let twin = mach_o.symbol_by_name(&format!("_{}", symbol.name().unwrap())).unwrap();
            assert_eq!([symbol.address(), twin.address()], [end.next_multiple_of(64); 2]);
            end = symbol.address() + symbol.size();
        }
        assert_eq!(end, code[0].len() as u64, "the symbols' sizes cover the code");
    }
}
