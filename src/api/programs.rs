//! Whole Ada programs. This is `fixlift run`.
//!
//! ```
//! use std::io;
//!
//! use fixlift::programs::Program;
//! use fixlift::{Modes, Target};
//!
//! let text = "
//!     with Ada.Text_IO;
//!     procedure Third is
//!        type Money is delta 0.01 digits 12;
//!        Bill : Money := 100.0;
//!     begin
//!        Ada.Text_IO.Put_Line (Money'Image (Bill / 3));
//!     end Third;";
//! let program = Program::parse("third.adb", text, Modes::default())?;
//! let mut output = Vec::new();
//! program.run(&Target::host()?, io::empty(), &mut output, io::stderr())?;
//! assert_eq!(output, b" 33.33\n");
//! # Ok::<(), fixlift::Error>(())
//! ```

use std::fmt;
use std::io::{Read, Write};
use std::path::Path;

use fixlift_compiler::{RunError, Streams};

use crate::{Error, ErrorKind, Modes, Result, Target, Warning, WarningOptions};

/// An Ada program whose names and types have been checked.
///
/// Its main subprogram is the last library procedure without parameters.
pub struct Program {
    inner: fixlift_frontend::typed::Program,
    modes: Modes,
}

impl Program {
    /// Reads these files. A unit that they lack is looked up beside them.
    pub fn load(paths: &[impl AsRef<Path>], modes: Modes) -> Result<Self> {
        let paths = Vec::from_iter(paths.iter().map(|path| path.as_ref().to_owned()));
        let inner = fixlift_frontend::load_program(&paths, modes.inner());
        Ok(Self { inner: inner.map_err(Error::refused)?, modes })
    }

    /// Reads `text`, which messages call `file_name`.
    pub fn parse(file_name: &str, text: &str, modes: Modes) -> Result<Self> {
        let inner = fixlift_frontend::parse_program(file_name, text, modes.inner());
        Ok(Self { inner: inner.map_err(Error::refused)?, modes })
    }

    /// Where the program loses digits that its writer is likely to want.
    pub fn warnings(&self, options: WarningOptions) -> Vec<Warning> {
        Warning::list(&fixlift_frontend::program_warnings(&self.inner, options.0))
    }

    /// Compiles the program, and runs it to its end with these standard streams.
    ///
    /// It is no sandbox: the program can open whatever files this process can, and need not end.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Unhandled`] if an exception ends it. [`ErrorKind::Source`] if it uses something
    /// that the compiler lacks; none of it has then run.
    pub fn run(
        &self,
        target: &Target,
        mut input: impl Read + Send,
        mut output: impl Write + Send,
        mut error: impl Write + Send,
    ) -> Result<()> {
        let streams = Streams { input: &mut input, output: &mut output, error: &mut error };
        match fixlift_compiler::run(&self.inner, &target.with_modes(self.modes), streams) {
            Ok(None) => Ok(()),
            Ok(Some(unhandled)) => Err(Error::new(ErrorKind::Unhandled, unhandled)),
            Err(RunError::Refused(diagnostics)) => Err(Error::refused(diagnostics)),
            Err(error @ RunError::Io(_)) => Err(Error::with_causes(ErrorKind::Io, &error)),
            Err(error) => Err(Error::new(ErrorKind::Target, error)),
        }
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program").field("modes", &self.modes).finish_non_exhaustive()
    }
}
