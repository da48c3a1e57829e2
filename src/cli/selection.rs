//! The subprograms of a package that a command is asked about.

use std::collections::{HashMap, HashSet};

use anyhow::{bail, ensure};

use super::report;
use crate::{Error, Function, Package, WarningOptions};

/// Each subprogram that was asked about is among the functions or the omissions.
pub(super) struct Selection {
    package: String,
    /// Each with a name that no other has: overloads are `Name#1`, `Name#2` and so on.
    pub(super) functions: Vec<(String, Function)>,
    pub(super) omissions: Vec<Omission>,
}

/// A subprogram that the command cannot work on.
pub(super) struct Omission {
    pub(super) name: String,
    pub(super) position: Option<String>,
    pub(super) reason: String,
    /// What is wrong with it, if it was tried.
    refusal: Option<Error>,
    /// Whether it fails a command on the whole package, as only a function of scalars does. Most
    /// packages have procedures that were never meant to be kernels.
    is_error: bool,
}

impl Selection {
    /// Every overload of each of `names`, or with no names every subprogram.
    pub(super) fn new(package: &Package, names: &[String]) -> anyhow::Result<Self> {
        let is_wanted = |own: &str| {
            names.is_empty() || names.iter().any(|name| is_meant(package.name(), own, name))
        };
        let (mut functions, mut omissions) = (Vec::new(), Vec::new());
        let (tried, untried): (Vec<_>, Vec<_>) =
            package.left_out().partition(|it| it.is_in_subprograms);
        let others: HashMap<_, _> = tried.iter().map(|it| (it.name, it.location)).collect();
        for (name, function) in package.subprograms().filter(|(name, _)| is_wanted(name)) {
            match (function, others.get(name)) {
                (Ok(function), _) => functions.push((name.to_owned(), function)),
                (Err(refusal), None) => omissions.push(Omission {
                    name: name.to_owned(),
                    position: refusal.location().map(|it| it.to_string()),
                    reason: "it cannot be compiled".to_owned(),
                    refusal: Some(refusal),
                    is_error: true,
                }),
                (Err(refusal), Some(declared)) => omissions.push(Omission {
                    name: name.to_owned(),
                    position: Some(refusal.location().unwrap_or(*declared).to_string()),
                    reason: headline(&refusal),
                    refusal: Some(refusal),
                    is_error: false,
                }),
            }
        }
        omissions.extend(untried.iter().filter(|it| is_wanted(it.name)).map(|it| Omission {
            name: it.name.to_owned(),
            position: Some(it.location.to_string()),
            reason: it.reason.to_owned(),
            refusal: None,
            is_error: false,
        }));
        let selection = Self { package: package.name().to_owned(), functions, omissions };
        for name in names {
            if !selection.has_function(name) && selection.omitted(name).next().is_none() {
                // The package has the better words for a name that it lacks.
                package.function(name)?;
                bail!("{name} is not a visible subprogram");
            }
        }
        if selection.omissions.is_empty() {
            selection.require_function()?;
        }
        Ok(selection)
    }

    /// As [`Self::new`], but each of `names` must stand for a kernel, and for no error.
    pub(super) fn of_usable(package: &Package, names: &[String]) -> anyhow::Result<Self> {
        let selection = Self::new(package, names)?;
        for name in names {
            for Omission { name: own, reason, refusal, is_error, .. } in selection.omitted(name) {
                if !is_error && selection.has_function(name) {
                    continue;
                }
                match refusal {
                    Some(refusal) => return Err(refusal.clone().into()),
                    None => bail!("{own} cannot be compiled: {reason}"),
                }
            }
        }
        Ok(selection)
    }

    pub(super) fn report_warnings(&self, package: &Package, options: WarningOptions) {
        let names = Vec::from_iter(self.functions.iter().map(|(name, _)| name.as_str()));
        report::warnings(&package.warnings(&names, options));
    }

    /// Names each omission. Fails if one is an error, or if nothing is left.
    pub(super) fn report_omissions(&self) -> anyhow::Result<()> {
        let mut shown = HashSet::new();
        for refusal in self.omissions.iter().filter(|it| it.is_error).flat_map(|it| &it.refusal) {
            // One wrong declaration may spoil many functions.
            if shown.insert(refusal.to_string()) {
                report::error(&refusal.clone().into());
            }
        }
        for Omission { name, position, reason, .. } in &self.omissions {
            let place = position.as_ref().map_or(String::new(), |it| format!("{it}: "));
            report::note(&format!("{place}{name} is left out: {reason}"));
        }
        ensure!(
            shown.is_empty(),
            "some functions cannot be compiled; name the others to go on without them"
        );
        self.require_function()
    }

    fn require_function(&self) -> anyhow::Result<()> {
        ensure!(
            !self.functions.is_empty(),
            "{} has no function or procedure that can be compiled",
            self.package
        );
        Ok(())
    }

    fn has_function(&self, name: &str) -> bool {
        self.functions.iter().any(|(own, _)| is_meant(&self.package, own, name))
    }

    fn omitted(&self, name: &str) -> impl Iterator<Item = &Omission> {
        self.omissions.iter().filter(move |it| is_meant(&self.package, &it.name, name))
    }
}

/// The message of `refusal`, without the source text and the help below it.
fn headline(refusal: &Error) -> String {
    let message = refusal.to_string();
    let line = message.lines().next().unwrap_or_default();
    line.strip_prefix("error: ").unwrap_or(line).to_owned()
}

/// Whether `name` stands for the subprogram that is listed as `own`, alone or among its overloads.
fn is_meant(package: &str, own: &str, name: &str) -> bool {
    let plain = |name: &str| name.to_lowercase().replace('"', "");
    let declared = own.split_once('#').map_or(own, |(declared, _)| declared);
    let mut spellings =
        [own, declared].into_iter().flat_map(|it| [it.to_owned(), format!("{package}.{it}")]);
    spellings.any(|it| plain(&it) == plain(name))
}
