//! Runs the command in a folder of its own.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

pub const INVOICE_ADS: &str = include_str!("../../examples/invoice.ads");
pub const INVOICE_CSV: &str = include_str!("../../examples/invoice.csv");

/// A temporary folder, which starts with `invoice.ads` and `invoice.csv`.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("invoice.ads", INVOICE_ADS).write("invoice.csv", INVOICE_CSV);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> &Self {
        fs::write(self.path(name), bytes).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names of the files, sorted.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// `fixlift` with `arguments`, which are split at spaces, and with all three streams piped.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_fixlift"));
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command.env_remove("CLICOLOR_FORCE");
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        self.pipe(arguments, "")
    }

    /// Runs `script` in a shell in which `$0` is the command.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Run {
        let mut shell = Command::new("sh");
        shell.current_dir(self.0.path()).args(["-c", script, env!("CARGO_BIN_EXE_fixlift")]);
        shell.output().unwrap().into()
    }

    /// Runs with `input` on standard input.
    pub fn pipe(&self, arguments: &str, input: impl AsRef<[u8]>) -> Run {
        let mut child = self.command(arguments).spawn().unwrap();
        let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
        std::thread::scope(|scope| {
            // A run that fails need not read to the end.
            scope.spawn(move || stdin.write_all(input));
            child.wait_with_output().unwrap().into()
        })
    }
}

/// How a command ended.
#[derive(Debug, PartialEq)]
pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr].map(String::from_utf8);
        Self { status: output.status.code(), stdout: stdout.unwrap(), stderr: stderr.unwrap() }
    }
}

impl Run {
    /// The standard output of a command that succeeded.
    #[track_caller]
    pub fn succeeds(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self.stdout
    }

    /// Checks that the command succeeded, and said `words` all the same.
    #[track_caller]
    pub fn remarks(self, words: &str) {
        self.fails(0, &[words]);
    }

    /// The message of a command that ended with `status`, and said each of `words`.
    #[track_caller]
    pub fn fails(self, status: i32, words: &[&str]) -> String {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        for word in words {
            assert!(self.stderr.contains(word), "{word:?} is not in: {}", self.stderr);
        }
        self.stderr
    }
}

/// `cents` as text with two digits after the point.
pub fn money(cents: i64) -> String {
    format!("{}{}.{:02}", if cents < 0 { "-" } else { "" }, cents.abs() / 100, cents.abs() % 100)
}

/// `Charge` of `invoice.ads` on counts, in plain integer arithmetic.
pub fn charge(price: i64, discount: i64, tax: i64) -> i64 {
    let times = |cents: i64, rate: i64| (cents * rate + 5000 * (cents * rate).signum()) / 10_000;
    times(times(price, 10_000 - discount), 10_000 + tax)
}

/// The counts of the price, the discount and the tax in `rows` lines of invoices.
pub fn invoice_lines(rows: usize) -> impl Iterator<Item = [i64; 3]> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..rows).map(move |_| {
        let price = random.i64(-99_999_999_999..=99_999_999_999) >> random.u32(..36);
        [price, random.i64(0..5000), random.i64(0..2700)]
    })
}

/// [`invoice_lines`] as CSV, and the output that belongs to it.
pub fn invoice_table(rows: usize) -> (String, String) {
    let (mut input, mut output) =
        ("Price,Discount,Tax\n".to_owned(), "Price,Discount,Tax,Charge\n".to_owned());
    for [price, discount, tax] in invoice_lines(rows) {
        let row = format!("{},0.{discount:04},0.{tax:04}", money(price));
        input += &format!("{row}\n");
        output += &format!("{row},{}\n", money(charge(price, discount, tax)));
    }
    (input, output)
}

/// A folder that also has `kinds.ads`.
pub fn with_kinds() -> Folder {
    let folder = Folder::new();
    folder.write("kinds.ads", include_str!("kinds.ads"));
    folder
}

/// A folder that also has the package `Ledger`.
pub fn with_ledger() -> Folder {
    let folder = Folder::new();
    folder.write("ledger.ads", include_str!("ledger.ads"));
    folder.write("ledger.adb", include_str!("ledger.adb"));
    folder
}
