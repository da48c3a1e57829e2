//! A package compiled by GNAT, with a loop over the rows for each subprogram, and loaded.
#![expect(unsafe_code, reason = "this is where GNAT's code is called")]

use std::error::Error;
use std::path::Path;
use std::process::Command;
use std::{fs, ptr};

use fixlift_backend::Arrays;
use fixlift_benches::{ROWS, Suite, Workload};
use fixlift_ir::{Function, Mode};
use libloading::Library;

/// Every loop takes this many pointers, so that all have one signature.
const FORMALS: usize = 8;
type P = *mut u8;
type Loop = unsafe extern "C" fn(i32, P, P, P, P, P, P, P, P);

pub struct Build {
    library: Library,
}

impl Build {
    pub fn compile(
        suite: Suite,
        workloads: &[Workload],
        flags: &[&str],
    ) -> Result<Self, Box<dyn Error>> {
        let folder = tempfile::tempdir()?;
        let folder = folder.path();
        let (declarations, bodies): (String, String) =
            workloads.iter().map(|workload| ada_loop(&workload.function)).unzip();
        let context = format!("with System; with {0}; use {0};", suite.name);
        let mut source = suite.file_name();
        fs::write(folder.join(&source), suite.text)?;
        if let Some(body) = suite.body {
            source = format!("{}.adb", suite.name);
            fs::write(folder.join(&source), body)?;
        }
        fs::write(
            folder.join("loops.ads"),
            format!("{context} package Loops is {declarations} end;"),
        )?;
        fs::write(folder.join("loops.adb"), format!("package body Loops is {bodies} end;"))?;

        // `-gnatn` inlines across units, and `-gnatB` trusts the arguments, as our entry does.
        let common = ["-c", "-fPIC", "-fno-semantic-interposition", "-gnatn", "-gnatB", "-gnatws"];
        for source in [&source, "loops.adb"] {
            gcc(folder, &[&common, flags, &[source]].concat())?;
        }
        let runtime = gcc(folder, &["-print-file-name=adalib/libgnat_pic.a"])?;
        let objects = [&format!("{}.o", suite.name), "loops.o", runtime.trim(), "-lm"];
        gcc(folder, &[&["-shared", "-Wl,-Bsymbolic", "-o", "loops.so"], &objects[..]].concat())?;
        // SAFETY: the library was just built, and runs no code when it is loaded.
        Ok(Self { library: unsafe { Library::new(folder.join("loops.so")) }? })
    }

    /// Runs one of the functions that the library was built for, on rows that do not raise.
    pub fn run(&self, function: &Function, arrays: &mut Arrays) {
        let pointers = arrays.pointers();
        let [a, b, c, d, e, f, g, h] =
            std::array::from_fn(|at| pointers.get(at).copied().unwrap_or(ptr::null_mut()));
        // SAFETY: `ada_loop` declares this signature. The arrays have `ROWS` rows of this function.
        unsafe {
            let run = self.library.get::<Loop>(symbol(function)).expect("the loop is exported");
            run(ROWS as i32, a, b, c, d, e, f, g, h);
        }
    }
}

fn symbol(function: &Function) -> String {
    format!("run_{}", function.name())
}

/// The declaration and the body of a procedure that calls `function` on each row. It keeps the state
/// in a variable of its own, which GNAT may hold in registers.
fn ada_loop(function: &Function) -> (String, String) {
    let (name, symbol) = (function.name(), symbol(function));
    assert!(function.formals().len() <= FORMALS, "{name} has too many parameters");
    let (mut types, mut formals, mut actuals) = (String::new(), String::new(), Vec::new());
    let (mut locals, mut target, mut after) = (String::new(), String::new(), String::new());
    for index in 0..FORMALS {
        let Some(formal) = function.formals().get(index) else {
            formals += &format!("; Unused_{index} : System.Address");
            continue;
        };
        let subtype = formal.shape.name();
        if matches!(formal.mode, Mode::Uniform | Mode::InOut) {
            formals += &format!("; F{index} : in out {subtype}");
            locals += &format!("Own_{index} : {subtype} := F{index}; ");
            after += &format!("F{index} := Own_{index}; ");
            actuals.push(format!("Own_{index}"));
            continue;
        }
        types += &format!("type {name}_{index}_Rows is array (Natural) of {subtype};\n");
        let mode = if formal.mode.is_result() { "out" } else { "in" };
        formals += &format!("; F{index} : {mode} {name}_{index}_Rows");
        match formal.mode {
            Mode::Return => target = format!("F{index} (Row) := "),
            _ => actuals.push(format!("F{index} (Row)")),
        }
    }
    let head = format!("procedure {symbol} (Rows : Natural{formals})");
    let statement = format!("{target}{name} ({});", actuals.join(", "));
    (
        format!("{types}{head} with Export, Convention => C, External_Name => \"{symbol}\";\n"),
        format!(
            "{head} is {locals}begin for Row in 0 .. Rows - 1 loop {statement} end loop; {after}end;\n"
        ),
    )
}

fn gcc(folder: &Path, arguments: &[&str]) -> Result<String, Box<dyn Error>> {
    let output = Command::new("gcc").args(arguments).current_dir(folder).output();
    let output = output.map_err(|why| format!("the race needs gcc with GNAT: {why}"))?;
    match output.status.success() {
        true => Ok(String::from_utf8(output.stdout)?),
        false => {
            Err(format!("gcc {arguments:?}: {}", String::from_utf8_lossy(&output.stderr)).into())
        }
    }
}
