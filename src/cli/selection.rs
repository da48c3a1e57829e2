//! The subprograms of a package that a command is asked about.

use std::collections::HashSet;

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
    /// What is wrong with it, if its profile is one that we support.
    refusal: Option<Error>,
}

impl Selection {
    /// Every overload of each of `names`, or with no names every subprogram.
    pub(super) fn new(package: &Package, names: &[String]) -> anyhow::Result<Self> {
        let is_wanted = |own: &str| {
            names.is_empty() || names.iter().any(|name| is_meant(package.name(), own, name))
        };
        let (mut functions, mut omissions) = (Vec::new(), Vec::new());
        for (name, function) in package.functions().filter(|(name, _)| is_wanted(name)) {
            match function {
                Ok(function) => functions.push((name.to_owned(), function)),
                Err(refusal) => omissions.push(Omission {
                    name: name.to_owned(),
                    position: refusal.location().map(|it| it.to_string()),
                    reason: "it cannot be compiled".to_owned(),
                    refusal: Some(refusal),
                }),
            }
        }
        omissions.extend(package.left_out().filter(|it| is_wanted(it.name)).map(|it| Omission {
            name: it.name.to_owned(),
            position: Some(it.location.to_string()),
            reason: it.reason.to_owned(),
            refusal: None,
        }));
        let selection = Self { package: package.name().to_owned(), functions, omissions };
        for name in names {
            if !selection.has_function(name) && selection.omitted(name).next().is_none() {
                // The package has the better words for a name that it lacks.
                package.function(name)?;
                bail!("{name} is not a visible function of scalars");
            }
        }
        if selection.omissions.is_empty() {
            selection.require_function()?;
        }
        Ok(selection)
    }

    /// As [`Self::new`], but each of `names` must stand for a function, and for none that is refused.
    pub(super) fn of_usable(package: &Package, names: &[String]) -> anyhow::Result<Self> {
        let selection = Self::new(package, names)?;
        for name in names {
            for Omission { name: own, reason, refusal, .. } in selection.omitted(name) {
                if let Some(refusal) = refusal {
                    return Err(refusal.clone().into());
                }
                ensure!(
                    selection.has_function(name),
                    "{own} is not a function of scalars: {reason}"
                );
            }
        }
        Ok(selection)
    }

    pub(super) fn report_warnings(&self, package: &Package, options: WarningOptions) {
        let names = Vec::from_iter(self.functions.iter().map(|(name, _)| name.as_str()));
        report::warnings(&package.warnings(&names, options));
    }

    /// Names each omission. Fails if a function cannot be compiled, or if there is none.
    pub(super) fn report_omissions(&self) -> anyhow::Result<()> {
        let mut shown = HashSet::new();
        for refusal in self.omissions.iter().filter_map(|it| it.refusal.as_ref()) {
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
        ensure!(!self.functions.is_empty(), "{} has no function of scalars", self.package);
        Ok(())
    }

    fn has_function(&self, name: &str) -> bool {
        self.functions.iter().any(|(own, _)| is_meant(&self.package, own, name))
    }

    fn omitted(&self, name: &str) -> impl Iterator<Item = &Omission> {
        self.omissions.iter().filter(move |it| is_meant(&self.package, &it.name, name))
    }
}

/// Whether `name` stands for the subprogram that is listed as `own`, alone or among its overloads.
fn is_meant(package: &str, own: &str, name: &str) -> bool {
    let plain = |name: &str| name.to_lowercase().replace('"', "");
    let declared = own.split_once('#').map_or(own, |(declared, _)| declared);
    let mut spellings =
        [own, declared].into_iter().flat_map(|it| [it.to_owned(), format!("{package}.{it}")]);
    spellings.any(|it| plain(&it) == plain(name))
}
