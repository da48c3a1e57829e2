//! The public types. Each wraps one of the inner crates', so that those stay free to change.
//!
//! What is not public is visible in this module alone, so the command cannot reach past the API.

/// Declares a public enum that may grow, and its conversion to the inner one of the same variants.
macro_rules! mirror {
    ($(#[$meta:meta])* $name:ident => $inner:ty { $($(#[$doc:meta])* $variant:ident,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$doc])* $variant,)*
        }

        impl $name {
            /// Every variant.
            pub const ALL: &'static [Self] = &[$(Self::$variant),*];

            /// The name that the command has for it.
            pub fn name(self) -> &'static str {
                self.inner().name()
            }

            pub(super) fn inner(self) -> $inner {
                match self {
                    $(Self::$variant => <$inner>::$variant,)*
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(self.name())
            }
        }
    };
}

#[cfg(feature = "arrow")]
pub(crate) mod arrow;
pub(crate) mod builder;
pub(crate) mod column;
pub mod embed;
pub(crate) mod error;
#[cfg(feature = "files")]
pub mod files;
pub(crate) mod function;
#[cfg(feature = "inspect")]
pub mod inspect;
pub(crate) mod kernel;
pub(crate) mod modes;
pub(crate) mod numbers;
#[cfg(feature = "objects")]
pub mod objects;
pub(crate) mod package;
#[cfg(feature = "programs")]
pub mod programs;
pub(crate) mod rows;
pub(crate) mod shape;
pub(crate) mod state;
pub(crate) mod target;
pub(crate) mod types;
#[cfg(feature = "verify")]
pub mod verify;
pub(crate) mod warning;

/// One thread for each core.
#[cfg(any(feature = "files", feature = "verify"))]
fn all_cores() -> std::num::NonZeroUsize {
    std::thread::available_parallelism().unwrap_or(std::num::NonZeroUsize::MIN)
}
