//! A package that has each random formula in several forms, and a program that calls them.

use std::fmt::Write;

use fixlift_audit::inputs::Row;
use fixlift_frontend::Package;
use fixlift_ir::{Function, Modes, Overflow, model};

use super::generate::{Class, Formula, Generator, Type, Typed};
use crate::ada::package;

pub const FORMULAS_IN_A_SOURCE: usize = 20;

/// What the operands of a formula are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Parameters,
    /// The whole formula is static.
    Constants,
    /// Parameters and constants in turn.
    Mixed,
    FormalObjects,
    /// Parameters, whose types are the formals of a generic.
    FormalTypes,
}

impl Form {
    const ALL: [Self; 5] =
        [Self::Parameters, Self::Constants, Self::Mixed, Self::FormalObjects, Self::FormalTypes];

    fn is_parameter(self, operand: usize) -> bool {
        match self {
            Self::Parameters | Self::FormalTypes => true,
            Self::Constants | Self::FormalObjects => false,
            Self::Mixed => operand.is_multiple_of(2),
        }
    }
}

/// One formula in one form.
pub struct Call {
    pub form: Form,
    /// The name of its function in the package.
    pub name: String,
    pub row: Row,
    /// The declarations of that function.
    pub text: String,
}

pub struct Source {
    /// The declarations of the types.
    pub types: String,
    /// For each formula its calls, of which the first is on parameters.
    pub calls: Vec<Vec<Call>>,
    pub package: String,
    /// It prints a line for each call: the result, a float's bits, or `raised`.
    pub main: String,
}

impl Source {
    /// A formula that fails a check is not written in the `static_forms`.
    pub fn new(seed: u64, modes: Modes, static_forms: &[Form]) -> Self {
        let mut generator = Generator::new(seed);
        let formulas = [(); FORMULAS_IN_A_SOURCE].map(|()| generator.formula());
        let declared =
            Vec::from_iter(generator.types.iter().filter(|it| !it.declaration.is_empty()));
        let types = join(declared.iter().map(|it| it.declaration.clone()), "\n");
        // GNAT 12 crashes if an expression function of a nested package freezes a fixed-point type.
        let objects = join(declared.iter().map(|it| format!("A_{0} : {0};", it.name)), " ");
        let prelude = format!("{types}\n{objects}\n{}", generator.numbers.join("\n"));

        let probes = join(formulas.iter().enumerate().map(|(at, it)| probes(at, it)), "\n");
        let probes = format!("package Probes is\n{prelude}\n{probes}\nend Probes;");
        let probes = package(&probes, Modes { overflow: Overflow::Trap, ..modes });

        let (mut calls, mut statements) = (Vec::new(), String::new());
        for (index, formula) in formulas.iter().enumerate() {
            let (row, may_be_static) = probe(&probes, index, formula);
            let forms =
                Form::ALL.into_iter().filter(|it| may_be_static || !static_forms.contains(it));
            calls.push(Vec::from_iter(forms.map(|form| {
                let unit = format!("{form:?}_{index}");
                statements += &statement(&unit, form, formula);
                let row = row.iter().enumerate().filter(|(at, _)| form.is_parameter(*at));
                Call {
                    form,
                    name: format!("{unit}.F"),
                    row: row.map(|(_, value)| value.clone()).collect(),
                    text: declarations(&unit, form, formula, &declared),
                }
            })));
        }
        let units = join(calls.iter().flatten().map(|it| it.text.clone()), "\n");
        let package = format!("package Cases is\n{prelude}\n{units}\nend Cases;\n");
        let main = format!(
            "with Ada.Text_IO, Ada.Unchecked_Conversion, Interfaces, Cases;
             use Ada.Text_IO, Interfaces, Cases;
             procedure Main is
                function Bits is new Ada.Unchecked_Conversion (Float, Unsigned_32);
                function Bits is new Ada.Unchecked_Conversion (Long_Float, Unsigned_64);
             begin
             {statements}
             end Main;\n"
        );
        Self { types, calls, package, main }
    }
}

pub fn function(package: &Package, name: &str) -> Function {
    package.function(name).unwrap_or_else(|why| panic!("{why}"))
}

fn join(pieces: impl Iterator<Item = String>, separator: &str) -> String {
    Vec::from_iter(pieces).join(separator)
}

/// `pieces` between parentheses, unless there are none.
fn listed(pieces: impl Iterator<Item = String>, separator: &str) -> String {
    let list = join(pieces, separator);
    if list.is_empty() { list } else { format!("({list})") }
}

fn profile(form: Form, formula: &Formula) -> String {
    let parameters = formula.operands.iter().enumerate().filter(|(at, _)| form.is_parameter(*at));
    listed(parameters.map(|(at, it)| format!("A{at} : {}", it.ty)), "; ")
}

/// Functions for the value of each operand, and for each part of the formula.
fn probes(index: usize, formula: &Formula) -> String {
    let (mut probes, profile) = (String::new(), profile(Form::Parameters, formula));
    for (at, Typed { text, ty }) in formula.operands.iter().enumerate() {
        writeln!(probes, "function Operand_{index}_{at} return {ty} is ({text});").unwrap();
    }
    for (at, Typed { text, ty }) in formula.branches.iter().chain([&formula.whole]).enumerate() {
        writeln!(probes, "function Part_{index}_{at} {profile} return {ty}'Base is ({text});")
            .unwrap();
    }
    probes
}

/// The values of the operands, and whether they may be static. They may not if a check fails: in a
/// static expression that is illegal, and an overflow is none.
fn probe(probes: &Package, index: usize, formula: &Formula) -> (Row, bool) {
    let evaluate = |name: String, row: &[_]| model::evaluate(&function(probes, &name), row);
    let row = Row::from_iter(
        (0..formula.operands.len())
            .map(|at| evaluate(format!("Operand_{index}_{at}"), &[]).unwrap()),
    );
    let mut parts = 0..=formula.branches.len();
    let passes = parts.all(|at| evaluate(format!("Part_{index}_{at}"), &row).is_ok());
    (row, passes)
}

/// The package `unit`, whose function `F` computes the formula.
fn declarations(unit: &str, form: Form, formula: &Formula, types: &[&Type]) -> String {
    let Typed { text, ty } = &formula.whole;
    let function = format!("function F {} return {ty} is ({text});", profile(form, formula));
    let operands = formula.operands.iter().enumerate().filter(|(at, _)| !form.is_parameter(*at));
    let (formals, actuals): (String, Vec<_>) = match form {
        Form::Parameters | Form::Constants | Form::Mixed => {
            let constants =
                operands.map(|(at, it)| format!("A{at} : constant {} := {};", it.ty, it.text));
            return format!("package {unit} is {}\n{function} end {unit};", join(constants, " "));
        }
        Form::FormalObjects => {
            operands.map(|(at, it)| (format!("A{at} : {}; ", it.ty), it.text.clone())).unzip()
        }
        Form::FormalTypes => {
            let used = types.iter().filter(|it| function.contains(&it.name));
            used.map(|it| (format!("type {} is {}; ", it.name, formal(it.class)), it.name.clone()))
                .unzip()
        }
    };
    format!(
        "generic {formals}package G_{unit} is\n{function} end G_{unit};
         package {unit} is new G_{unit} {};",
        listed(actuals.into_iter(), ", ")
    )
}

fn formal(class: Class) -> &'static str {
    match class {
        Class::Ordinary => "delta <>",
        Class::Decimal => "delta <> digits <>",
        Class::Signed => "range <>",
        Class::Modular => "mod <>",
        Class::Float => "digits <>",
        Class::Boolean => "(<>)",
    }
}

fn statement(unit: &str, form: Form, formula: &Formula) -> String {
    let arguments = formula.operands.iter().enumerate().filter(|(at, _)| form.is_parameter(*at));
    let call = format!("{unit}.F {}", listed(arguments.map(|(_, it)| it.text.clone()), ", "));
    let image = match &*formula.whole.ty {
        "Float" => format!("Unsigned_32'Image (Bits ({call}))"),
        "Long_Float" => format!("Unsigned_64'Image (Bits ({call}))"),
        ty => format!("{ty}'Image ({call})"),
    };
    format!(
        "begin Put_Line ({image}); exception when Constraint_Error => Put_Line (\"raised\"); end;\n"
    )
}
