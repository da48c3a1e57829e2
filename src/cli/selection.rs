//! The functions of a package that a command works on.

use anyhow::{bail, ensure};

use super::report;
use crate::{Error, Function, Package};

/// A function, and a name that no other has: overloads are `Name#1`, `Name#2` and so on.
pub(super) type Named = (String, Function);

/// Every overload of each of `names`; with no names, every function that can be compiled, and what
/// is wrong with the others. The order is that of the declarations.
pub(super) fn select(
    package: &Package,
    names: &[String],
) -> anyhow::Result<(Vec<Named>, Vec<Error>)> {
    let listed = Vec::from_iter(package.functions());
    let mut is_wanted = vec![names.is_empty(); listed.len()];
    for name in names {
        let found =
            Vec::from_iter((0..listed.len()).filter(|&at| is_meant(package, listed[at].0, name)));
        if found.is_empty() {
            // The package has the better words for a name that it lacks.
            package.function(name)?;
            bail!("{name} is not a visible function of scalars");
        }
        found.into_iter().for_each(|index| is_wanted[index] = true);
    }
    let (mut selected, mut refused) = (Vec::new(), Vec::<Error>::new());
    for ((name, function), _) in listed.into_iter().zip(is_wanted).filter(|it| it.1) {
        match function {
            Ok(function) => selected.push((name.to_owned(), function)),
            Err(why) if !names.is_empty() => return Err(why.into()),
            // One wrong declaration may spoil many functions.
            Err(why) if refused.iter().any(|it| it.to_string() == why.to_string()) => {}
            Err(why) => refused.push(why),
        }
    }
    ensure!(selected.len() + refused.len() > 0, "{} has no function of scalars", package.name());
    Ok((selected, refused))
}

/// Whether `name` stands for the function that is listed as `own`, alone or among its overloads.
fn is_meant(package: &Package, own: &str, name: &str) -> bool {
    let plain = |name: &str| name.to_lowercase().replace('"', "");
    let declared = own.split_once('#').map_or(own, |(declared, _)| declared);
    let mut spellings = [own, declared]
        .into_iter()
        .flat_map(|it| [it.to_owned(), format!("{}.{it}", package.name())]);
    spellings.any(|it| plain(&it) == plain(name))
}

/// Reports the functions that could not be compiled, and fails if there are any.
pub(super) fn report_refused(refused: Vec<Error>) -> anyhow::Result<()> {
    if refused.is_empty() {
        return Ok(());
    }
    refused.into_iter().for_each(|why| report::error(&why.into()));
    bail!("some functions cannot be compiled; name the others to go on without them")
}
