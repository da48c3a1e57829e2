//! `--set`, `--column` and `--by`.

use anyhow::{Context, ensure};

use crate::{ErrorKind, Function, NumberOptions};

/// A parameter's name, and the text after its `=`.
pub(super) type Assignment = (String, String);

/// Parses `PARAM=TEXT`.
pub(super) fn assignment(text: &str) -> Result<Assignment, &'static str> {
    let (parameter, value) =
        text.split_once('=').ok_or("an `=` must follow the parameter's name")?;
    Ok((parameter.to_owned(), value.to_owned()))
}

/// Splits `HEADER,...` at each comma that is neither in double quotes nor in parentheses.
pub(super) fn headers(list: &str) -> Vec<String> {
    let (mut headers, mut header) = (Vec::new(), String::new());
    let (mut is_quoted, mut depth) = (false, 0_usize);
    let mut characters = list.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            '"' if is_quoted && characters.next_if_eq(&'"').is_some() => header.push('"'),
            '"' if is_quoted || header.trim().is_empty() => is_quoted = !is_quoted,
            _ if is_quoted => header.push(character),
            ',' if depth == 0 => headers.push(std::mem::take(&mut header)),
            _ => {
                depth = (depth + usize::from(character == '('))
                    .saturating_sub((character == ')').into());
                header.push(character);
            }
        }
    }
    headers.push(header);
    headers
}

/// Fails unless each assignment names a parameter of its own.
pub(super) fn check_names<'a>(
    function: &Function,
    assignments: impl IntoIterator<Item = &'a Assignment>,
) -> anyhow::Result<()> {
    let mut named = Vec::new();
    for (name, _) in assignments {
        let name = function.parameter(name)?.name();
        ensure!(!named.contains(&name), "--set and --column name {name} more than once");
        named.push(name);
    }
    Ok(())
}

/// The function less the parameters that are set.
pub(super) fn specialise(
    declared: &Function,
    set: &[Assignment],
    numbers: NumberOptions,
) -> anyhow::Result<Function> {
    check_names(declared, set)?;
    let mut function = declared.clone();
    for (name, text) in set {
        let name = declared.parameter(name)?.name();
        function = match function.with_argument_using(name, text, numbers) {
            Err(error) if error.kind() == ErrorKind::Raised => return Err(error.into()),
            specialised => specialised.with_context(|| format!("--set {name}"))?,
        };
    }
    Ok(function)
}
