//! The types of package `Standard` that the rules of the language name.

use crate::typed::TypeId;

#[derive(Clone, Copy)]
pub(in crate::resolve) struct Standard {
    /// At run time, 128 bits. It serves as `root_integer` too.
    pub universal_integer: TypeId,
    /// At run time, IEEE binary64. It serves as `root_real` too.
    pub universal_real: TypeId,
    pub boolean: TypeId,
    pub character: TypeId,
    pub integer: TypeId,
    pub long_integer: TypeId,
    pub string: TypeId,
    pub duration: TypeId,
}

impl Default for Standard {
    /// The order in which they are declared.
    fn default() -> Self {
        Self {
            universal_integer: TypeId(0),
            universal_real: TypeId(1),
            boolean: TypeId(2),
            character: TypeId(3),
            integer: TypeId(5),
            long_integer: TypeId(6),
            string: TypeId(7),
            duration: TypeId(8),
        }
    }
}
