//! Objects for `x86-64-any`: which version runs on which processor, under which system.

use std::fs;
use std::process::Command;

use fixlift_backend::Target;
use fixlift_backend::object::{Built, Library};
use fixlift_ir::Modes;
use object::{File, Object, ObjectSection, ObjectSymbol, SymbolKind};
use tempfile::TempDir;

use crate::ada::functions;
use crate::machine::emulator::{self, ALL_REGISTERS, AVX_REGISTERS, SSE_REGISTERS, WINDOW};
use crate::machine::image::{Access, Image, Placement, Word};
use crate::toolchain::succeed;

const MIXER: &str = "package Mixer is
   function Blend (A, B, C : Integer) return Integer is ((A + B) / 4 - C);
end Mixer;";
const LINUX: &str = "x86_64-unknown-linux-gnu";
const MACOS: &str = "x86_64-apple-darwin";
const LEVELS: [&str; 3] = ["baseline", "x86-64-v3", "x86-64-v4"];

fn mixer(triple: &str, cpu: &str) -> Built {
    let functions = functions(MIXER, Modes::default());
    let library = Library { package: "Mixer", source: "mixer.ads", functions: &functions };
    library.build(&Target::new(Some(triple), Some(cpu)).unwrap()).unwrap()
}

/// A folder with `mixer.o` and `mixer.h`, and the object's bytes.
fn folder(triple: &str) -> (TempDir, Vec<u8>) {
    let (folder, built) = (tempfile::tempdir().unwrap(), mixer(triple, "x86-64-any"));
    fs::write(folder.path().join("mixer.o"), &built.object).unwrap();
    fs::write(folder.path().join("mixer.h"), &built.header).unwrap();
    (folder, built.object)
}

fn run_in(folder: &TempDir, line: &str) {
    let mut words = line.split(' ');
    let said = succeed(Command::new(words.next().unwrap()).args(words).current_dir(folder)).stderr;
    assert!(said.is_empty(), "{line}: {}", String::from_utf8_lossy(&said));
}

fn code<'a>(elf: &File<'a>, symbol: &str) -> &'a [u8] {
    let symbol = elf.symbol_by_name(symbol).unwrap_or_else(|| panic!("there is no {symbol}"));
    let text = elf.section_by_name(".text").unwrap().data().unwrap();
    &text[symbol.address() as usize..][..symbol.size() as usize]
}

/// The function at `offset` in the text of an ELF object.
fn function_at<'a>(elf: &File<'a>, offset: u64) -> Option<&'a str> {
    let mut functions = elf.symbols().filter(|it| it.kind() == SymbolKind::Text);
    functions.find(|it| (it.address()..it.address() + it.size()).contains(&offset))?.name().ok()
}

/// Whether `function` is the code that an object for `cpu` alone has as `entry`.
fn is_code_for(elf: &File, function: &str, entry: &str, cpu: &str) -> bool {
    let alone = mixer(LINUX, cpu).object;
    code(elf, function) == code(&File::parse(&alone[..]).unwrap(), entry)
}

#[test]
fn the_symbols_and_the_header_are_those_of_any_other_cpu() {
    for triple in [LINUX, MACOS] {
        let [any, baseline] = ["x86-64-any", "baseline"].map(|cpu| mixer(triple, cpu));
        assert_eq!(any.header.replace("x86-64-any", "baseline"), baseline.header);
        let [any, baseline] = [any, baseline].map(|built| {
            let file = File::parse(&built.object[..]).unwrap();
            assert!(!file.symbols().any(|symbol| symbol.is_undefined()));
            let global = file.symbols().filter(|symbol| symbol.is_global());
            Vec::from_iter(global.map(|symbol| symbol.name().unwrap().to_owned()))
        });
        assert_eq!(any, baseline);
    }
}

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod from_c {
    use super::*;
    use crate::toolchain::Toolchain;

    fn linked(arguments: &[&str]) -> (TempDir, Vec<u8>) {
        let (folder, object) = folder(LINUX);
        fs::write(folder.path().join("main.c"), include_str!("c/versions.c")).unwrap();
        Toolchain::HOST.link(folder.path(), arguments);
        (folder, object)
    }

    /// Runs `versions.c`, which must ask the processor once and then use the code for `cpu`.
    fn steps_through(command: &mut Command, object: &[u8], cpu: &str) {
        let elf = File::parse(object).unwrap();
        let origin = elf.symbol_by_name("mixer_blend").unwrap().address();
        let mut visited = Vec::new();
        for line in String::from_utf8(succeed(command).stdout).unwrap().lines() {
            let (distance, walks) = line.split_once(' ').unwrap();
            let offset = origin.wrapping_add_signed(distance.parse().unwrap());
            let Some(function) = function_at(&elf, offset) else { continue };
            // Cranelift does not describe its epilogues, which are `pop rbp` and `ret`.
            let is_return =
                elf.section_by_name(".text").unwrap().data().unwrap()[offset as usize] == 0xc3;
            let is_version = LEVELS.iter().any(|level| function.ends_with(level));
            assert!(
                walks == "1" || (is_version && is_return),
                "no way out of {function} at {offset:#x}"
            );
            visited.push(function);
        }
        visited.dedup();
        let (batch, scalar) = ("mixer_blend_batch", "mixer_blend");
        let [.., batch_version, _, _, _, scalar_version] = visited[..] else {
            panic!("{visited:?}")
        };
        let first_call = [batch, "fixlift.find_level", batch, batch_version];
        assert_eq!(
            visited,
            [first_call, [scalar, scalar_version, scalar, scalar_version]].concat()
        );
        assert!(is_code_for(&elf, batch_version, batch, cpu), "{batch_version} is not for {cpu}");
        assert!(
            is_code_for(&elf, scalar_version, scalar, cpu),
            "{scalar_version} is not for {cpu}"
        );
    }

    #[test]
    fn this_machine_gets_its_best_version_and_every_step_unwinds() {
        let runs = |cpu: &&str| Target::new(None, Some(cpu)).unwrap().runs_on_host();
        let (folder, object) = linked(&["-fPIE", "-pie", "main.c", "mixer.o"]);
        let best = LEVELS.into_iter().rfind(runs).unwrap();
        steps_through(&mut Command::new(folder.path().join("program")), &object, best);
    }

    #[test]
    #[ignore = "needs qemu-user"]
    fn each_processor_gets_its_best_version() {
        let (folder, object) = linked(&["main.c", "mixer.o"]);
        for (processor, cpu) in [
            ("qemu64", "baseline"),
            ("Nehalem", "baseline"),
            ("SandyBridge", "baseline"),
            ("Haswell,-xsave", "baseline"),
            ("Haswell,-fma", "baseline"),
            ("Haswell,-abm", "baseline"),
            ("Haswell,level=6", "baseline"),
            ("Haswell", "x86-64-v3"),
        ] {
            let mut command = Command::new("qemu-x86_64");
            steps_through(
                command.args(["-cpu", processor]).arg(folder.path().join("program")),
                &object,
                cpu,
            );
        }
    }

    #[test]
    fn it_links_into_a_shared_library_on_its_own() {
        linked(&["-shared", "-nostdlib", "-Wl,-z,text,--no-undefined,--fatal-warnings", "mixer.o"]);
    }
}

/// The processor has AVX-512 each time. A batch whose results are unmapped shows, by the place of
/// its fault, which version ran.
#[test]
#[ignore = "needs bochs"]
fn avx_512_is_chosen_only_where_the_system_saves_its_registers() {
    const ROWS: i32 = 150;
    let (folder, object) = folder(LINUX);
    let elf = File::parse(&object[..]).unwrap();
    let (page, size) =
        (region::page::size(), elf.section_by_name(".text").unwrap().size() as usize);
    // These are the places of an image's first two pieces.
    let (text, level) = (WINDOW + page, WINDOW + 2 * page + size.next_multiple_of(page));
    run_in(
        &folder,
        &format!(
            "ld -e0 -Ttext={text:#x} -Tbss={level:#x} --section-start=.eh_frame=0x10000 mixer.o -o linked"
        ),
    );
    let linked = fs::read(folder.path().join("linked")).unwrap();
    let text = File::parse(&linked[..]).unwrap().section_by_name(".text").unwrap().data().unwrap();
    let entry = page + elf.symbol_by_name("mixer_blend_batch").unwrap().address() as usize;

    let column =
        |value: fn(i32) -> i32| Vec::from_iter((0..ROWS).map(value).flat_map(i32::to_le_bytes));
    let call = |access| {
        let mut image = Image::default();
        image.add(text, Access::Execute, Placement::Start);
        image.add(&[0; 4], Access::Write, Placement::Start);
        let columns = [column(|row| -77 * row), column(|row| row * row), column(|row| 3 - row)];
        let [a, b, c] = columns.map(|it| image.add(&it, Access::Read, Placement::End).start());
        let results = image.add(&column(|_| 0), access, Placement::End);
        image.call(Word::Address(entry), [a, b, c, results.start(), Word::Number(ROWS as usize)]);
        (image, results)
    };
    for (registers, cpu) in [SSE_REGISTERS, AVX_REGISTERS, ALL_REGISTERS].into_iter().zip(LEVELS) {
        let ((passing, results), (faulting, _)) = (call(Access::Write), call(Access::Read));
        let mut images = [passing, faulting];
        let ends = emulator::run(&mut images, registers);
        assert_eq!(ends[0], Ok(ROWS as usize), "{cpu}");
        assert_eq!(images[0][&results], column(|row| (row * row - 77 * row) / 4 - (3 - row)));
        let (_, offset) = ends[1].as_ref().unwrap_err().split_once("at piece 0 + 0x").unwrap();
        let version = function_at(&elf, u64::from_str_radix(offset, 16).unwrap()).unwrap();
        assert!(is_code_for(&elf, version, "mixer_blend_batch", cpu), "{version} is not for {cpu}");
    }
}

/// The jumps between an entry and its versions have no relocations, so no linker may part them.
#[test]
#[ignore = "needs clang and lld"]
fn a_mach_o_linker_keeps_the_versions_where_they_are() {
    let (folder, object) = folder(MACOS);
    let lld = succeed(Command::new("clang").arg("-print-prog-name=ld64.lld")).stdout;
    let lld = String::from_utf8(lld).unwrap();
    let flags = "-arch x86_64 -platform_version macos 11.0 11.0 -dylib -dead_strip";
    run_in(&folder, &format!("{} {flags} mixer.o -o linked", lld.trim_end()));
    let (linked, elf) =
        (fs::read(folder.path().join("linked")).unwrap(), mixer(LINUX, "x86-64-any").object);
    let [object, linked, elf] = [&object, &linked, &elf].map(|it| File::parse(&it[..]).unwrap());
    let [text, elf_text] = [&linked, &elf].map(|it| it.section_by_name(".text").unwrap());
    let level = linked.section_by_name(".bss").unwrap().address();
    let mut expected = elf_text.data().unwrap().to_vec();
    for (field, _) in elf_text.relocations() {
        let distance = level - (text.address() + field + 4);
        expected[field as usize..][..4].copy_from_slice(&(distance as u32).to_le_bytes());
    }
    assert!(text.data().unwrap() == expected, "the code differs from that in ELF");

    // Each description of a frame starts at a symbol, as these linkers assume.
    let frames = object.section_by_name(".eh_frame").unwrap().relocations().count();
    assert_eq!(frames, object.symbols().filter(|it| it.kind() == SymbolKind::Text).count());
}
