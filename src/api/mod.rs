//! The public types. Each wraps one of the inner crates', so that those stay free to change.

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
            pub(crate) fn inner(self) -> $inner {
                match self {
                    $(Self::$variant => <$inner>::$variant,)*
                }
            }
        }
    };
}

#[cfg(feature = "arrow")]
pub(crate) mod arrow;
pub(crate) mod builder;
pub(crate) mod column;
pub(crate) mod error;
pub(crate) mod function;
pub(crate) mod kernel;
pub(crate) mod modes;
pub(crate) mod package;
pub(crate) mod target;
pub(crate) mod types;
