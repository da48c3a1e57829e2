//! What the machine code of the benchmark kernels must look like, on both architectures.

use fixlift_audit::inspect::{Entry, Palette, assembly};
use fixlift_backend::Target;
use fixlift_backend::object::Library;
use fixlift_ir::Modes;
use fixlift_lowering::Plan;
use object::{Object, ObjectSection, ObjectSymbol};

use crate::ada::{WORKLOADS, assert_gives, given, package};

const X86_64: &str = "x86_64-unknown-linux-gnu";
const AARCH64: &str = "aarch64-unknown-linux-gnu";
const MACHINES: [(&str, &str); 3] =
    [(X86_64, "baseline"), (X86_64, "haswell"), (AARCH64, "baseline")];

fn listing(name: &str, entry: Entry, (triple, cpu): (&str, &str)) -> String {
    let function = package(WORKLOADS, Modes::default()).function(name).unwrap();
    let target = Target::new(Some(triple), Some(cpu)).unwrap();
    assembly(&Plan::new(&function, &target), entry, Palette::default()).unwrap()
}

fn mnemonics(listing: &str) -> impl Iterator<Item = &str> {
    let code = listing.lines().filter(|line| !line.starts_with(';'));
    code.filter_map(|line| line.split_whitespace().nth(2))
}

fn divides(listing: &str) -> bool {
    mnemonics(listing).any(|it| it.contains("div"))
}

#[test]
fn constant_divisors_need_no_divide_and_an_entry_calls_only_its_own_loops() {
    for machine in MACHINES {
        for entry in [Entry::Scalar, Entry::Batch] {
            for name in ["Charge", "Exchange", "Valuation"] {
                let listing = listing(name, entry, machine);
                assert!(!divides(&listing), "{listing}");
                let calls = mnemonics(&listing).filter(|it| ["call", "bl", "blr"].contains(it));
                assert_eq!(calls.count(), listing.matches("; the loop that is called at").count());
            }
            assert!(divides(&listing("Ratio", entry, machine)), "a divide would be noticed");
        }
    }
}

#[test]
fn the_loop_of_crossfade_is_vector_code_with_two_branches() {
    for machine in MACHINES {
        let listing = listing("Crossfade", Entry::Batch, machine);
        let (_, fast_path) = listing.split_once("\n; fast path").expect("there is a loop");
        let (heading, code) = fast_path.split_once('\n').unwrap();
        let (code, _) = code.split_once("; end of").unwrap();
        assert!(heading.contains("vector code"), "{heading}");
        let multiplies =
            Vec::from_iter(code.lines().filter(|it| it.contains("mul") || it.contains("madd")));
        assert!(!multiplies.is_empty(), "{code}");
        assert!(multiplies.iter().all(|it| it.contains("mm") || it.contains(" v")), "{code}");
        // One leaves a block that falls back, and one closes the loop.
        let is_conditional = |it: &&str| {
            ["j", "b.", "cb", "tb"].iter().any(|start| it.starts_with(start))
                && !["jmp", "tbl"].contains(it)
        };
        assert_eq!(mnemonics(code).filter(is_conditional).count(), 2, "{code}");
    }
}

#[test]
fn a_listing_shows_the_very_bytes_of_the_object() {
    for (triple, cpu) in MACHINES {
        let function = package(WORKLOADS, Modes::default()).function("Ratio").unwrap();
        let library =
            Library { package: "P", source: "", functions: &[("F".to_owned(), function)] };
        let object = library.build(&Target::new(Some(triple), Some(cpu)).unwrap()).unwrap().object;
        let file = object::File::parse(&object[..]).unwrap();
        let text = file.section_by_name(".text").unwrap().data().unwrap();
        for (entry, name) in [(Entry::Scalar, "p_f"), (Entry::Batch, "p_f_batch")] {
            let symbol = file.symbol_by_name(name).unwrap();
            let code = &text[symbol.address() as usize..][..symbol.size() as usize];
            let listing = listing("Ratio", entry, (triple, cpu));
            assert!(listed_bytes(&listing, triple) == code, "{listing}");
            assert!(listing.contains(&format!("; code size: {} bytes", code.len())));
        }
    }
}

fn listed_bytes(listing: &str, triple: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    for line in listing.lines().filter(|line| !line.starts_with(';') && !line.is_empty()) {
        let words = Vec::from_iter(line.split_whitespace());
        assert_eq!(usize::from_str_radix(words[0], 16), Ok(bytes.len()), "{line}");
        let (digits, start) = (words[1], bytes.len());
        let byte = |at: usize| u8::from_str_radix(&digits[at..at + 2], 16).unwrap();
        bytes.extend((0..digits.len()).step_by(2).map(byte));
        // An AArch64 instruction is shown as one word.
        if triple == AARCH64 && words.len() > 2 {
            bytes[start..].reverse();
        }
    }
    bytes
}

#[test]
fn a_failed_check_leads_to_the_cold_paths() {
    for machine in MACHINES {
        let listing = listing("Charge", Entry::Scalar, machine);
        let (hot, cold) = listing.split_once("; cold paths").expect("Charge can raise");
        let returns = |part| mnemonics(part).filter(|it| *it == "ret").count();
        assert_eq!([returns(hot), returns(cold)], [1, 1], "{listing}");
    }
}

#[test]
fn a_scalar_entry_reads_its_table_where_it_lies() {
    let function = given(
        "type Index is mod 4096;
         T : constant array (Index) of Integer := [for I in Index => Integer (I) * Integer (I)];",
    )
    .function("(I : Index) return Integer is (T (I))");
    assert_gives(&function, "T (I)", &["0 => 0", "77 => 5929", "4095 => 16769025"]);
    for (triple, cpu) in MACHINES {
        let plan = Plan::new(&function, &Target::new(Some(triple), Some(cpu)).unwrap());
        let listing = assembly(&plan, Entry::Scalar, Palette::default()).unwrap();
        let (code, _table) = listing.split_once("; constants").unwrap_or((&listing, ""));
        assert!((1..20).contains(&mnemonics(code).count()), "{code}");
    }
}
