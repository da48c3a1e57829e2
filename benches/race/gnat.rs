//! A package compiled by GNAT, with a loop over the rows for each function, and loaded.
#![expect(unsafe_code, reason = "this is where GNAT's code is called")]

use std::error::Error;
use std::ffi::c_void;
use std::path::Path;
use std::process::Command;
use std::{fs, ptr};

use fixlift_backend::Arrays;
use fixlift_benches::{ROWS, Suite, Workload};
use fixlift_ir::Function;
use libloading::Library;

/// Every loop takes this many columns of arguments, so that all have one signature.
const ARGUMENTS: usize = 4;
type In = *const c_void;
type Loop = unsafe extern "C" fn(In, In, In, In, *mut c_void, i32);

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
        fs::write(folder.join(suite.file_name()), suite.text)?;
        fs::write(
            folder.join("loops.ads"),
            format!("{context} package Loops is {declarations} end;"),
        )?;
        fs::write(folder.join("loops.adb"), format!("package body Loops is {bodies} end;"))?;

        // `-gnatn` inlines across units, and `-gnatB` trusts the arguments, as our entry does.
        let common = ["-c", "-fPIC", "-fno-semantic-interposition", "-gnatn", "-gnatB", "-gnatws"];
        for source in [&suite.file_name(), "loops.adb"] {
            gcc(folder, &[&common, flags, &[source]].concat())?;
        }
        let runtime = gcc(folder, &["-print-file-name=adalib/libgnat_pic.a"])?;
        let objects = [&format!("{}.o", suite.name), "loops.o", runtime.trim()];
        gcc(folder, &[&["-shared", "-Wl,-Bsymbolic", "-o", "loops.so"], &objects[..]].concat())?;
        // SAFETY: the library was just built, and runs no code when it is loaded.
        Ok(Self { library: unsafe { Library::new(folder.join("loops.so")) }? })
    }

    /// Runs one of the functions that the library was built for, on rows that do not raise.
    pub fn run(&self, function: &Function, arrays: &mut Arrays) {
        let mut pointers = arrays.pointers();
        let result = pointers.pop().expect("the result is last").cast();
        let [a, b, c, d] = std::array::from_fn(|at| {
            pointers.get(at).map_or(ptr::null(), |it| it.cast_const().cast())
        });
        // SAFETY: `ada_loop` declares this signature. The arrays have `ROWS` rows of this function.
        unsafe {
            let run = self.library.get::<Loop>(symbol(function)).expect("the loop is exported");
            run(a, b, c, d, result, ROWS as i32);
        }
    }
}

fn symbol(function: &Function) -> String {
    format!("run_{}", function.name())
}

/// The declaration and the body of a procedure that calls `function` on each row.
fn ada_loop(function: &Function) -> (String, String) {
    let (name, symbol) = (function.name(), symbol(function));
    let array_of =
        |subtype: &str, index| format!("type {name}_{index} is array (Natural) of {subtype};\n");
    let mut types = array_of(function.result_subtype().name(), ARGUMENTS);
    let (mut formals, mut actuals) = (String::new(), Vec::new());
    for index in 0..ARGUMENTS {
        if let Some(parameter) = function.parameters().get(index) {
            types += &array_of(parameter.subtype.name(), index);
            formals += &format!("In_{index} : {name}_{index}; ");
            actuals.push(format!("In_{index} (Row)"));
        } else {
            formals += &format!("Unused_{index} : System.Address; ");
        }
    }
    let head =
        format!("procedure {symbol} ({formals}Result : out {name}_{ARGUMENTS}; Rows : Natural)");
    let statement = format!("Result (Row) := {name} ({});", actuals.join(", "));
    (
        format!("{types}{head} with Export, Convention => C, External_Name => \"{symbol}\";\n"),
        format!("{head} is begin for Row in 0 .. Rows - 1 loop {statement} end loop; end;\n"),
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
