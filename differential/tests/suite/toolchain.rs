//! Other people's compilers, and the programs that they make.

use std::path::Path;
use std::process::{Command, Output};

use fixlift_backend::Target;

/// A C compiler, and the way to run what it links.
#[derive(Clone, Copy)]
pub struct Toolchain {
    triple: Option<&'static str>,
    compiler: &'static [&'static str],
    emulator: &'static [&'static str],
    standard: &'static str,
}

impl Toolchain {
    pub const HOST: Self =
        Self { triple: None, compiler: &["cc"], emulator: &[], standard: "-std=c99" };
    pub const CLANG: Self = Self { compiler: &["clang", "-O1"], ..Self::HOST };
    pub const AARCH64: Self = Self {
        triple: Some("aarch64-unknown-linux-gnu"),
        compiler: &["aarch64-linux-gnu-gcc"],
        emulator: &["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"],
        ..Self::HOST
    };
    pub const CLANG_AARCH64: Self =
        Self { compiler: &["clang", "--target=aarch64-linux-gnu"], ..Self::AARCH64 };

    /// The same compiler, for a `standard` such as `-std=c++11`.
    pub const fn with_standard(self, standard: &'static str) -> Self {
        Self { standard, ..self }
    }

    pub fn target(&self, cpu: &str) -> Target {
        Target::new(self.triple, Some(cpu)).unwrap()
    }

    /// The command that compiles and links in `folder`, in the language of the standard.
    pub fn compile(&self, folder: &Path, arguments: &[&str]) -> Command {
        let mut compiler = Command::new(self.compiler[0]);
        compiler.args(&self.compiler[1..]).current_dir(folder).arg(self.standard).args(WARNINGS);
        let language = if self.standard.contains("++") { "c++" } else { "c" };
        for argument in arguments {
            if argument.ends_with(".c") {
                compiler.args(["-x", language, argument, "-x", "none"]);
            } else {
                compiler.arg(argument);
            }
        }
        compiler.args(["-o", "program"]);
        compiler
    }

    /// Compiles and links with no warning, and gives the command that runs the program.
    pub fn link(&self, folder: &Path, arguments: &[&str]) -> Command {
        let said = succeed(&mut self.compile(folder, arguments)).stderr;
        assert!(said.is_empty(), "the linker warned: {}", String::from_utf8_lossy(&said));
        let program = folder.join("program");
        let mut words = self.emulator.iter().map(Path::new).chain([&*program]);
        let mut command = Command::new(words.next().unwrap());
        command.args(words);
        command
    }
}

const WARNINGS: [&str; 5] = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Werror"];

pub fn succeed(command: &mut Command) -> Output {
    let output = command.output().unwrap_or_else(|why| panic!("cannot run {command:?}: {why}"));
    let said = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it)).join("");
    assert!(output.status.success(), "{command:?} ended with {}:\n{said}", output.status);
    output
}
