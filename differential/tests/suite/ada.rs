//! Functions from Ada text, and results to hold them to.

use fixlift_audit::inputs::Row;
use fixlift_frontend::Package;
use fixlift_ir::model::{self, Results};
use fixlift_ir::text::{ReadOptions, Reader, print};
use fixlift_ir::{Function, Modes, Overflow, Rounding, Subtype, Value};

use crate::{compare, targets};

pub const WORKLOADS: &str = include_str!("../../../benches/workloads.ads");
pub const ASSORTED: &str = include_str!("../../../benches/assorted.ads");

pub fn package(text: &str, modes: Modes) -> Package {
    Package::parse("test.ads", text, modes).unwrap_or_else(|why| panic!("{why}"))
}

/// Each function of a package, with its name.
pub fn functions(text: &str, modes: Modes) -> Vec<(String, Function)> {
    let compiled = |(name, function): (&str, Result<_, _>)| {
        (name.to_owned(), function.unwrap_or_else(|why| panic!("{why}")))
    };
    package(text, modes).functions().map(compiled).collect()
}

/// Some declarations, and the modes that they are compiled under.
#[derive(Clone, Copy)]
pub struct Given<'a> {
    declarations: &'a str,
    modes: Modes,
}

pub fn given(declarations: &str) -> Given<'_> {
    Given { declarations, modes: Modes::default() }
}

impl Given<'_> {
    pub fn rounding(self, rounding: Rounding) -> Self {
        Self { modes: Modes { rounding, ..self.modes }, ..self }
    }

    pub fn overflow(self, overflow: Overflow) -> Self {
        Self { modes: Modes { overflow, ..self.modes }, ..self }
    }

    fn text(self, definition: &str) -> String {
        format!("package P is\n{}\nfunction Tested {definition};\nend P;", self.declarations)
    }

    /// The function with a definition such as `(A : Integer) return Integer is (-A)`.
    pub fn function(self, definition: &str) -> Function {
        let function = package(&self.text(definition), self.modes).function("Tested");
        function.unwrap_or_else(|why| panic!("{why}"))
    }

    /// The procedure with parameters such as `S : in out Integer`, and with these statements.
    pub fn procedure(self, parameters: &str, statements: &str) -> Function {
        let (declarations, profile) =
            (self.declarations, format!("procedure Tested ({parameters})"));
        let text = format!(
            "package P is {declarations} {profile}; end P;
             package body P is {profile} is begin {statements} end Tested; end P;"
        );
        package(&text, self.modes).function("Tested").unwrap_or_else(|why| panic!("{why}"))
    }

    /// [`assert_gives`], for the function with this definition.
    #[track_caller]
    pub fn gives(self, definition: &str, calls: &[impl AsRef<str>]) {
        assert_gives(&self.function(definition), definition, calls);
    }

    /// Holds the permitted results to calls such as `1.0, 3.0 => 0.25 .. 0.5, or overflow`.
    #[track_caller]
    pub fn permits(self, definition: &str, calls: &[&str]) {
        let function = self.function(definition);
        for call in calls {
            let (row, expected) = split(&function, call);
            let (mut results, mut checks) = (Results::Nothing, Vec::new());
            for part in expected.split(", or ") {
                let (low, high) = part.split_once(" .. ").unwrap_or((part, part));
                match [low, high].map(|bound| try_read(function.result_subtype(), bound)) {
                    [Some(low), Some(high)] => results = Results::Between(low, high),
                    _ if part == "anything" => results = Results::AnyFloat,
                    _ => checks.push(part),
                }
            }
            let permitted = model::permitted(&function, &row);
            let found = Vec::from_iter(permitted.checks.iter().map(|check| check.name()));
            assert_eq!((permitted.results, found), (results, checks), "{definition}: {call}");
        }
    }

    /// The function is illegal Ada.
    #[track_caller]
    pub fn refuses(self, definition: &str) {
        let function = Package::parse("test.ads", &self.text(definition), self.modes)
            .and_then(|package| package.function("Tested"));
        let why = function.err().unwrap_or_else(|| panic!("{definition} was accepted"));
        assert!(why.iter().any(|it| it.category() == fixlift_frontend::Category::Illegal), "{why}");
    }
}

/// Holds the model and all machine code to calls such as `7, 2 => 3` or `7, 0 => division_by_zero`.
/// A failure quotes `text`, to tell the cases of a loop apart.
#[track_caller]
pub fn assert_gives(function: &Function, text: &str, calls: &[impl AsRef<str>]) {
    let subtype = function.result_subtype();
    let mut rows = Vec::new();
    for call in calls.iter().map(AsRef::as_ref) {
        let (row, expected) = split(function, call);
        match model::evaluate(function, &row) {
            Ok(value) => assert!(
                try_read(subtype, expected).as_ref() == Some(&value),
                "{text}: {call}, but found {}",
                print(subtype, &value)
            ),
            Err(failure) => assert_eq!(failure.check.name(), expected, "{text}: {call}"),
        }
        rows.push(row);
    }
    for target in targets().iter().take(2) {
        compare(function, target, &rows).unwrap_or_else(|why| panic!("{text}: {why}"));
    }
}

fn split<'a>(function: &Function, call: &'a str) -> (Row, &'a str) {
    let (arguments, expected) = call.split_once("=> ").expect("a call has an arrow");
    (row(function, arguments), expected)
}

/// Reads arguments such as `1.5, True`.
pub fn row(function: &Function, arguments: &str) -> Row {
    let cells = function.parameters().iter().zip(arguments.split(','));
    cells.map(|(it, cell)| try_read(&it.subtype, cell.trim()).expect(cell)).collect()
}

fn try_read(subtype: &Subtype, text: &str) -> Option<Value> {
    Reader::new(subtype.ty(), ReadOptions::default()).read(text).ok()
}
