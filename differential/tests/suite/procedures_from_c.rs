//! Whole jobs, called from C and C++ on a million rows, against GNAT's loop over the rows.
//!
//! Both start from one image of memory, with an array for each formal, and must leave the same bytes.

use std::fs;
use std::path::Path;
use std::process::Command;

use fastrand::Rng;
use fixlift_backend::object::{Library, c_type};
use fixlift_frontend::Package;
use fixlift_ir::{Formal, Function, Layout, Mode, Modes, Shape, Subtype};
use fixlift_lowering::entry::Entry;

use crate::toolchain::{Toolchain, succeed};

const ROWS: usize = 1_000_000;
/// What `images.c` takes for a result that was never set.
const UNSET: u8 = 0x55;
/// Each with its folder.
const PACKAGES: [(&str, &str); 3] =
    [("Signal", "../benches"), ("Books", "../benches"), ("Narrow_Words", "tests/suite/c")];
/// These are built a second time, with that parameter uniform.
const UNIFORMS: [(&str, &str); 4] =
    [("Biquad", "K"), ("Park", "Sine"), ("Line", "Tax"), ("Add", "Tax")];
const RAISING: [&str; 7] = ["Park", "Line", "Post", "Add", "Grown", "Mix", "Step"];

#[test]
#[ignore = "needs gnat, clang, g++, qemu-user and g++-aarch64-linux-gnu"]
fn every_entry_leaves_what_gnat_leaves() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, root) = (folder.path(), Path::new(env!("CARGO_MANIFEST_DIR")));
    let trials = Vec::from_iter(PACKAGES.iter().flat_map(|it| trials(&root.join(it.1), it.0)));
    assert_eq!(trials.len(), 11 + UNIFORMS.len());
    for trial in &trials {
        fs::write(folder.join(format!("{}.start", trial.name)), trial.image()).unwrap();
    }
    fs::write(folder.join("driver.adb"), driver(&trials)).unwrap();
    let mut gnatmake = Command::new("gnatmake");
    gnatmake.args(["-q", "-O1", "-gnatws", "driver.adb"]);
    gnatmake.args(PACKAGES.map(|it| format!("-I{}", root.join(it.1).display())));
    succeed(gnatmake.current_dir(folder));
    succeed(Command::new(folder.join("driver")).current_dir(folder));
    trials.iter().for_each(|trial| trial.check_expected(folder));

    fs::write(folder.join("table.h"), table(&trials)).unwrap();
    fs::write(folder.join("main.c"), include_str!("c/images.c")).unwrap();
    let functions = Vec::from_iter(trials.iter().map(|it| (it.name.clone(), it.function.clone())));
    let library = Library { package: "Jobs", source: "three packages", functions: &functions };
    for (cpu, toolchains) in [
        ("baseline", [Toolchain::HOST, Toolchain::CLANG.with_standard("-std=c++20")]),
        ("native", [Toolchain::HOST.with_standard("-std=c++11"), Toolchain::CLANG]),
        ("baseline", [Toolchain::AARCH64, Toolchain::CLANG_AARCH64.with_standard("-std=c++17")]),
    ] {
        let built = library.build(&toolchains[0].target(cpu)).unwrap();
        fs::write(folder.join("jobs.o"), built.object).unwrap();
        fs::write(folder.join("jobs.h"), built.header).unwrap();
        for toolchain in toolchains {
            let mut program = toolchain.link(folder, &["-O1", "main.c", "jobs.o"]);
            let compared = succeed(program.current_dir(folder)).stdout;
            assert_eq!(String::from_utf8(compared).unwrap().lines().count(), trials.len());
        }
    }
}

struct Trial {
    package: &'static str,
    name: String,
    function: Function,
    /// Where the array of each formal starts, and then that of a byte for each row.
    offsets: Vec<usize>,
}

fn trials(sources: &Path, package: &'static str) -> Vec<Trial> {
    let path = sources.join(format!("{}.ads", package.to_lowercase()));
    let loaded = Package::load(&path, Modes::default()).unwrap_or_else(|why| panic!("{why}"));
    let mut trials = Vec::new();
    for (name, function) in loaded.subprograms() {
        let function = function.unwrap_or_else(|why| panic!("{why}"));
        if let Some((_, uniform)) = UNIFORMS.iter().find(|it| it.0 == name) {
            let formal = function.formals().iter().position(|it| it.name == *uniform).unwrap();
            let function = function.with_uniform(formal).unwrap();
            trials.push(Trial::new(package, format!("{name}_Uniform"), function));
        }
        trials.push(Trial::new(package, name.to_owned(), function));
    }
    trials
}

fn is_column(formal: &Formal) -> bool {
    !matches!(formal.mode, Mode::Uniform | Mode::InOut)
}

fn elements(formal: &Formal) -> usize {
    if is_column(formal) { ROWS } else { 1 }
}

impl Trial {
    fn new(package: &'static str, name: String, function: Function) -> Self {
        let mut offsets = vec![0];
        for (at, formal) in function.formals().iter().enumerate() {
            let bytes = elements(formal) * formal.shape.bytes();
            offsets.push(offsets[at] + bytes.next_multiple_of(16));
        }
        Self { package, name, function, offsets }
    }

    fn formals(&self) -> impl Iterator<Item = (usize, &Formal)> + Clone {
        self.function.formals().iter().enumerate()
    }

    /// Random arguments, a state of zeros, and results that are not set.
    fn image(&self) -> Vec<u8> {
        let (formals, mut rng) = (self.function.formals(), Rng::with_seed(1));
        let mut image = vec![UNSET; self.offsets[formals.len()] + ROWS];
        for (at, _) in self.formals().filter(|(_, it)| it.mode == Mode::InOut) {
            image[self.offsets[at]..self.offsets[at + 1]].fill(0);
        }
        for input in self.function.inputs() {
            let (formal, size) = (&formals[input.formal], input.subtype.ty().layout().bytes());
            let (bounds, stride) = (bounds(&input.subtype), formal.shape.bytes());
            let (start, is_days) =
                (self.offsets[input.formal] + input.offset, input.name == "Days");
            for row in 0..elements(formal) {
                let count = match row {
                    _ if is_days && row % 10_007 == 0 => 14_610,
                    _ if is_days => rng.i64(0..8),
                    _ => sample(&mut rng, bounds, row),
                };
                image[start + row * stride..][..size].copy_from_slice(&count.to_le_bytes()[..size]);
            }
        }
        image
    }

    /// Makes sure that GNAT's image tells something, and clears the padding that it copied.
    fn check_expected(&self, folder: &Path) {
        let path = folder.join(format!("{}.gnat", self.name));
        let mut image = fs::read(&path).unwrap();
        let raised = image[image.len() - ROWS..].iter().filter(|&&it| it != 0).count();
        assert!(raised < ROWS / 2, "{raised} rows of {} raise", self.name);
        assert!(raised > 0 || !RAISING.contains(&&*self.name), "no row of {} raises", self.name);
        for (at, formal) in self.formals().filter(|(_, it)| it.mode == Mode::InOut) {
            let parts = formal.shape.parts("").into_iter();
            let parts = Vec::from_iter(
                parts.map(|it| it.offset..it.offset + it.subtype.ty().layout().bytes()),
            );
            let padding =
                (0..formal.shape.bytes()).filter(|it| !parts.iter().any(|part| part.contains(it)));
            padding.for_each(|byte| image[self.offsets[at] + byte] = 0);
        }
        fs::write(path, image).unwrap();
    }

    /// The last argument and result that can share an array, and the size of their elements.
    fn overlap(&self) -> (usize, usize, usize) {
        let arguments = self.formals().filter(|(_, it)| it.mode == Mode::In);
        let pairs = arguments.flat_map(|(argument, read)| {
            let size = read.shape.bytes();
            let results = self
                .formals()
                .filter(move |(_, it)| it.mode.is_result() && it.shape.bytes() == size);
            results.map(move |(result, _)| (argument, result, size))
        });
        pairs.last().unwrap_or_default()
    }

    fn c_call(&self, entry: Entry) -> String {
        let argument = |(at, formal): (usize, &Formal)| {
            let step = if is_column(formal) { formal.shape.bytes() } else { 0 };
            let ty = match &formal.shape {
                Shape::Scalar(subtype) => c_type(subtype.ty().layout()),
                Shape::Record(_) | Shape::Array(_) => format!("jobs_{}", formal.shape.name()),
            };
            let is_whole =
                entry.by_value(formal).is_some() || matches!(formal.shape, Shape::Array(_));
            let star = if is_whole { "*" } else { "" };
            format!("{star}({} *)(formals[{at}] + row * {step})", ty.to_lowercase())
        };
        Vec::from_iter(self.formals().map(argument)).join(", ")
    }

    /// A block that loads the image, loops over its rows and saves it.
    fn ada_block(&self) -> String {
        let Self { package, name, function, offsets } = self;
        let (mut arrays, mut saves, mut restores) = (String::new(), String::new(), String::new());
        let (mut actuals, mut target) = (Vec::new(), String::new());
        for (at, formal) in self.formals() {
            let ty = format!(
                "{}{}",
                formal.shape.name(),
                if formal.shape.is_scalar() { "'Base" } else { "" }
            );
            arrays += &format!(
                "F{at} : array (1 .. {}) of {ty} with Import, Address => Image ({})'Address;\n",
                elements(formal),
                offsets[at]
            );
            let element = format!("F{at} ({})", if is_column(formal) { "Row" } else { "1" });
            if formal.mode == Mode::InOut {
                saves += &format!("Old{at} : constant {ty} := {element};\n");
                restores += &format!("{element} := Old{at};\n");
            }
            if formal.mode == Mode::Return {
                target = format!("{element} := ");
            } else {
                actuals.push(element);
            }
        }
        let (raised, callee, actuals) =
            (offsets[offsets.len() - 1], function.name(), actuals.join(", "));
        format!(
            "declare
                use {package};
                Image : constant Memory_Access := Load (\"{name}.start\", {raised} + {ROWS});
                {arrays}
             begin
                for Row in 1 .. {ROWS} loop
                   declare
                      {saves}
                   begin
                      Image ({raised} + Stream_Element_Offset (Row - 1)) := 0;
                      {target}{package}.{callee} ({actuals});
                   exception
                      when Constraint_Error =>
                         Image ({raised} + Stream_Element_Offset (Row - 1)) := 1;
                         {restores}
                   end;
                end loop;
                Save (\"{name}.gnat\", Image);
             end;\n"
        )
    }
}

fn bounds(subtype: &Subtype) -> [i64; 2] {
    [subtype.first(), subtype.last()].map(|bound| bound.to_bits(Layout::I64) as i64)
}

/// Long stretches of small values let vector code run. Between them come all values, and bounds.
fn sample(rng: &mut Rng, [first, last]: [i64; 2], row: usize) -> i64 {
    let any = rng.i64(first..=last);
    if row % 5000 < 4900 {
        return any >> (last.ilog2() / 3);
    }
    [first, last, any, any][rng.usize(..4)]
}

fn driver(trials: &[Trial]) -> String {
    let blocks = String::from_iter(trials.iter().map(Trial::ada_block));
    format!(
        "with Ada.Streams.Stream_IO, {}; use Ada.Streams, Ada.Streams.Stream_IO;
         procedure Driver is
            type Memory_Access is access Stream_Element_Array;
            File : File_Type;
            function Load (Name : String; Size : Stream_Element_Count) return Memory_Access is
               Image : constant Memory_Access := new Stream_Element_Array (0 .. Size - 1);
               Last : Stream_Element_Offset;
            begin
               Open (File, In_File, Name);
               Read (File, Image.all, Last);
               Close (File);
               return Image;
            end Load;
            procedure Save (Name : String; Image : Memory_Access) is
            begin
               Create (File, Out_File, Name);
               Write (File, Image.all);
               Close (File);
            end Save;
         begin
            {blocks}
         end Driver;",
        PACKAGES.map(|it| it.0).join(", ")
    )
}

/// The table that `images.c` includes.
fn table(trials: &[Trial]) -> String {
    let (mut callers, mut rows) = (String::new(), String::new());
    for trial in trials {
        let (name, symbol) = (&trial.name, format!("jobs_{}", trial.name.to_lowercase()));
        let [scalar, batch] = [Entry::Scalar, Entry::Batch].map(|entry| trial.c_call(entry));
        callers += &format!(
            "static int32_t scalar_{name}(char **formals, size_t row) {{ return {symbol}({scalar}); }}
             static size_t batch_{name}(char **formals, size_t row, size_t rows) {{
                 return {symbol}_batch({batch}, rows);
             }}\n"
        );
        let offsets = String::from_iter(trial.offsets.iter().map(|offset| format!("{offset},")));
        let (formals, (argument, result, size)) = (trial.formals().count(), trial.overlap());
        rows += &format!(
            "{{\"{name}\", scalar_{name}, batch_{name}, {formals}, {{{offsets}}}, {argument}, {result}, {size}}},\n"
        );
    }
    format!(
        "#include \"jobs.h\"\nstatic const size_t ROWS = {ROWS};\n{callers}\
         static const struct subprogram subprograms[] = {{{rows}}};\n"
    )
}
