//! The Parquet and Arrow readers panic on some damaged files. That is bad data, not our fault.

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
pub(super) fn guarded<T, E: Display>(
    name: &str,
    step: impl FnOnce() -> Result<T, E>,
) -> Result<T, Error> {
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
    let cause = match ended {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => {
            error.to_string().chars().filter(|it| !it.is_control()).take(200).collect()
        }
        Err(_) => "its parts contradict each other".to_owned(),
    };
    let message = format!(
        "the file is damaged, is not what its extension says, or has a type that fixlift cannot read: {cause}"
    );
    Err(Error::File { name: name.to_owned(), message })
}

/// Keeps the system's own error, if there is one beneath the library's.
pub(super) fn cannot_write<E: StdError + 'static>(name: &str) -> impl Fn(E) -> Error {
    move |error| {
        let mut causes = std::iter::successors(Some(&error as &dyn StdError), |&it| it.source());
        let source = match causes.find_map(|cause| cause.downcast_ref::<io::Error>()) {
            Some(cause) => io::Error::new(cause.kind(), cause.to_string()),
            None => io::Error::other(error.to_string()),
        };
        Error::writing(name)(source)
    }
}
