//! `--set` and `--column`.

use anyhow::{anyhow, bail};
use fixlift_ir::text::{ReadError, ReadOptions, Reader, excerpt};
use fixlift_ir::{Check, Failure, Function};
use fixlift_runtime::{Binding, Raised, RowFault, nearest_name, same_name};

use super::INEXACT_HELP;

/// A function less the parameters that are set.
pub(in crate::cli) struct Specialised {
    pub(in crate::cli) function: Function,
    /// One for each parameter that is left.
    pub(super) bindings: Vec<Binding>,
    /// The name and the text of each parameter that is set.
    pub(super) constants: Vec<(String, String)>,
}

#[derive(Clone, Copy)]
enum Origin<'a> {
    Constant(&'a str),
    Column(&'a str),
}

/// Parses `PARAM=TEXT`.
pub(in crate::cli) fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (parameter, value) =
        text.split_once('=').ok_or("an `=` must follow the parameter's name")?;
    Ok((parameter.to_owned(), value.to_owned()))
}

pub(in crate::cli) fn specialise(
    declared: &Function,
    set: &[(String, String)],
    column: &[(String, String)],
    options: ReadOptions,
) -> anyhow::Result<Specialised> {
    let constants = set.iter().map(|(name, text)| (name, Origin::Constant(text)));
    let columns = column.iter().map(|(name, header)| (name, Origin::Column(header)));
    let mut origins = vec![None; declared.parameters().len()];
    for (name, origin) in constants.chain(columns) {
        let index = position(declared, name)?;
        if origins[index].replace(origin).is_some() {
            bail!("--set and --column name {} more than once", declared.parameters()[index].name);
        }
    }
    let mut it = Specialised { function: declared.clone(), bindings: vec![], constants: vec![] };
    for (parameter, origin) in declared.parameters().iter().zip(origins) {
        match origin {
            None => it.bindings.push(Binding::new(parameter, None)),
            Some(Origin::Column(header)) => it.bindings.push(Binding::new(parameter, Some(header))),
            Some(Origin::Constant(text)) => {
                it.constants.push((parameter.name.clone(), text.to_owned()));
                it.function = with_constant(&it.function, it.bindings.len(), text, options)?;
            }
        }
    }
    Ok(it)
}

fn position(function: &Function, name: &str) -> anyhow::Result<usize> {
    let names: Vec<&str> = function.parameters().iter().map(|it| it.name.as_str()).collect();
    names.iter().position(|declared| same_name(declared, name)).ok_or_else(|| {
        let advice = match nearest_name(name, names.iter().copied()) {
            Some(nearest) => format!("did you mean {nearest}?"),
            None if names.is_empty() => "it has none".to_owned(),
            None => format!("it has {}", names.join(", ")),
        };
        anyhow!("{} has no parameter `{}`; {advice}", function.name(), excerpt(name))
    })
}

fn with_constant(
    function: &Function,
    index: usize,
    text: &str,
    options: ReadOptions,
) -> anyhow::Result<Function> {
    let parameter = &function.parameters()[index];
    let reader = Reader::new(parameter.subtype.ty(), options);
    let specialised = match reader.read(text).or_else(|_| reader.read(text.trim())) {
        Ok(value) => function.with_argument(index, value),
        Err(ReadError::OutOfRange) => Err(Failure { check: Check::Range, node: parameter.node }),
        Err(error) => {
            let help = match error {
                ReadError::Inexact => format!("\n  help: {INEXACT_HELP}"),
                ReadError::Number(_) if text.contains(',') => {
                    "\n  help: write it with a decimal point and no thousands separator".to_owned()
                }
                _ => String::new(),
            };
            bail!("--set {}: {}{help}", parameter.name, reader.explain(text, error));
        }
    };
    specialised.map_err(|failure| {
        let arguments = vec![(parameter.name.clone(), text.to_owned())];
        RowFault::Raised(Box::new(Raised::new(function, failure, arguments))).into()
    })
}
