//! Turns what goes wrong within the Parquet and Arrow crates into errors that name the file.
//!
//! They panic on some damaged files and on some rare types. That is bad data, not our fault.

use std::cell::Cell;
use std::error::Error as StdError;
use std::fmt::Display;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::files::error::Error;

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs a step of reading the file `name`. After an error the caller must not use the reader again.
pub(super) fn reading<T, E: Display>(
    name: &str,
    step: impl FnOnce() -> Result<T, E>,
) -> Result<T, Error> {
    let cause = match caught(step) {
        Some(Ok(value)) => return Ok(value),
        Some(Err(error)) => {
            error.to_string().chars().filter(|it| !it.is_control()).take(200).collect()
        }
        None => "its parts contradict each other".to_owned(),
    };
    Err(Error::file(
        name,
        format!("the file is damaged, or has a type that fixlift cannot read: {cause}"),
    ))
}

/// Runs a step of writing the file `name`. Keeps the system's own error, if there is one beneath
/// the library's.
pub(super) fn writing<T, E: StdError + 'static>(
    name: &str,
    step: impl FnOnce() -> Result<T, E>,
) -> Result<T, Error> {
    let source = match caught(step) {
        Some(Ok(value)) => return Ok(value),
        Some(Err(error)) => {
            let mut causes =
                std::iter::successors(Some(&error as &dyn StdError), |&it| it.source());
            match causes.find_map(|cause| cause.downcast_ref::<io::Error>()) {
                Some(cause) => io::Error::new(cause.kind(), cause.to_string()),
                None => io::Error::other(error.to_string()),
            }
        }
        None => io::Error::other("the format cannot take one of the columns; give --result-only"),
    };
    Err(Error::writing(name)(source))
}

pub(super) fn damaged(name: &str, cause: impl Display) -> Error {
    Error::file(name, format!("the file is damaged: {cause}"))
}

/// `None` if `step` panics, of which nothing is printed.
pub(super) fn caught<T>(step: impl FnOnce() -> T) -> Option<T> {
    static SILENCE: Once = Once::new();
    SILENCE.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_GUARDED.get() {
                report(panic);
            }
        }));
    });
    let was_guarded = IS_GUARDED.replace(true);
    let ended = panic::catch_unwind(AssertUnwindSafe(step));
    IS_GUARDED.set(was_guarded);
    ended.ok()
}
