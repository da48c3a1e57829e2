//! `--uniform`.

use anyhow::{Context, ensure};

use crate::Function;

/// Makes each of `parameters` uniform in each function that has it as an `in` parameter. One must.
pub(super) fn make_uniform<'a>(
    functions: impl IntoIterator<Item = &'a mut Function>,
    parameters: &[String],
) -> anyhow::Result<()> {
    let mut functions = Vec::from_iter(functions);
    for parameter in parameters {
        if let [only] = &mut functions[..] {
            **only = only.with_uniform(parameter).context("--uniform")?;
            continue;
        }
        let mut is_found = false;
        for function in &mut functions {
            if let Ok(uniform) = function.with_uniform(parameter) {
                (**function, is_found) = (uniform, true);
            }
        }
        ensure!(
            is_found,
            "--uniform: no subprogram has an `in` parameter `{}`; a record or array is named as a whole",
            parameter.escape_debug()
        );
    }
    Ok(())
}
