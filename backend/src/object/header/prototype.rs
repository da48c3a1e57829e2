//! The C prototype of an entry.

use std::fmt;

use fixlift_ir::{Formal, Function, Layout, Mode, Shape};
use fixlift_lowering::entry::Entry;

use super::{Composites, is_extended};
use crate::object::names;

/// It displays as a declaration, without the semicolon.
pub(super) struct Prototype {
    pub returned: &'static str,
    pub symbol: String,
    pub parameters: Vec<Parameter>,
    /// Whether it names a 128-bit integer.
    pub is_extended: bool,
}

pub(super) struct Parameter {
    /// All that comes before the name.
    pub ty: String,
    pub name: String,
    /// That of the value in its registers, which may be an address.
    pub layout: Layout,
}

impl Prototype {
    /// `symbol` is that of the scalar entry.
    pub fn new(symbol: &str, function: &Function, entry: Entry, composites: &Composites) -> Self {
        let formals = function.formals();
        let returns = formals.iter().any(|formal| formal.mode == Mode::Return);
        let is_taken =
            |name: &str| name == "rows" || (returns && name == "result") || composites.has(name);
        let names = names::locals(formals.iter().map(|it| &*it.name), "argument", is_taken);
        let parameter = |(formal, name): (&Formal, String)| Parameter {
            ty: type_of(formal, entry, composites),
            name: if formal.mode == Mode::Return { "result".to_owned() } else { name },
            layout: entry.by_value(formal).unwrap_or(Layout::U64),
        };
        let mut parameters = Vec::from_iter(formals.iter().zip(names).map(parameter));
        let (returned, symbol) = match entry {
            Entry::Scalar => ("int32_t", symbol.to_owned()),
            Entry::Batch => {
                let (ty, name) = ("size_t ".to_owned(), "rows".to_owned());
                parameters.push(Parameter { ty, name, layout: Layout::U64 });
                ("size_t", names::batch(symbol))
            }
        };
        let is_extended = formals.iter().any(|formal| is_extended(&formal.shape));
        Self { returned, symbol, parameters, is_extended }
    }
}

fn type_of(formal: &Formal, entry: Entry, composites: &Composites) -> String {
    let name = composites.name(&formal.shape);
    if entry.by_value(formal).is_some() {
        return format!("{name} ");
    }
    let constant = if matches!(formal.mode, Mode::In | Mode::Uniform) { "const " } else { "" };
    let is_column = entry == Entry::Batch && !matches!(formal.mode, Mode::Uniform | Mode::InOut);
    // One array passes as a pointer to its first component, in C as in Ada (RM B.3(70)).
    let decays = matches!(formal.shape, Shape::Array(_)) && !is_column;
    format!("{constant}{name} {}", if decays { "" } else { "*" })
}

impl fmt::Display for Prototype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parameters = self.parameters.iter().map(|it| format!("{}{}", it.ty, it.name));
        write!(f, "{} {}({})", self.returned, self.symbol, Vec::from_iter(parameters).join(", "))
    }
}
