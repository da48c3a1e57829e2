//! Records and arrays as C types.
//!
//! Each definition has a guard of its own, made from its text. So headers that share a type can be
//! included together, and two types of one name are the compiler's error, never a silent mix-up.

use std::collections::{HashMap, HashSet};

use fixlift_ir::text::print;
use fixlift_ir::{Array, Record, Shape, Subtype};

use super::{c_type, comment, extension, is_extended};
use crate::object::names;

/// C99 has no static assertion, but it refuses an array of negative length.
const ASSERTION: &str = "\
#ifndef FIXLIFT_LAYOUT
#if defined(__cplusplus) && __cplusplus >= 201103L
#define FIXLIFT_LAYOUT(holds) static_assert(holds, \"the object expects another layout\")
#elif defined(__STDC_VERSION__) && __STDC_VERSION__ >= 201112L
#define FIXLIFT_LAYOUT(holds) _Static_assert(holds, \"the object expects another layout\")
#else
#define FIXLIFT_LAYOUT(holds) extern char fixlift_expects_another_layout_[(holds) ? 1 : -1]
#endif
#endif
";

/// The record and array types of one header.
pub(super) struct Composites<'a> {
    package: &'a str,
    symbols: HashSet<String>,
    /// The C name for each [`identity`].
    names: HashMap<String, String>,
    taken: HashSet<String>,
    /// Each after those that it uses.
    definitions: Vec<String>,
}

impl<'a> Composites<'a> {
    /// Defines `shapes` and all that is in them, with names that are none of `symbols`.
    pub fn new<'s>(
        package: &'a str,
        symbols: HashSet<String>,
        shapes: impl Iterator<Item = &'s Shape>,
    ) -> Self {
        let (names, taken, definitions) = Default::default();
        let mut composites = Self { package, symbols, names, taken, definitions };
        shapes.for_each(|shape| composites.define(shape));
        composites
    }

    /// The C type of a scalar, or of a composite that has been defined.
    pub fn name(&self, shape: &Shape) -> String {
        match shape {
            Shape::Scalar(subtype) => c_type(subtype.ty().layout()),
            Shape::Record(_) | Shape::Array(_) => self.names[&identity(shape)].clone(),
        }
    }

    /// Whether a type has this C name.
    pub fn has(&self, name: &str) -> bool {
        self.taken.contains(name)
    }

    /// The paragraphs of the header that define them.
    pub fn definitions(&self) -> impl Iterator<Item = String> {
        let assertion = self.definitions.first().map(|_| ASSERTION.to_owned());
        assertion.into_iter().chain(self.definitions.iter().cloned())
    }

    fn define(&mut self, shape: &Shape) {
        let identity = identity(shape);
        if self.names.contains_key(&identity) {
            return;
        }
        match shape {
            Shape::Scalar(_) => return,
            Shape::Record(record) => record.components.iter().for_each(|it| self.define(&it.1)),
            Shape::Array(array) => self.define(&array.component),
        }
        let is_taken = |name: &str| self.symbols.contains(name) || self.has(name);
        let name = names::composite(self.package, shape.name(), fingerprint(&identity), is_taken);
        let mut text = match shape {
            Shape::Scalar(_) => return,
            Shape::Record(record) => self.structure(&name, record),
            Shape::Array(array) => self.array(&name, array),
        };
        text += &format!("FIXLIFT_LAYOUT(sizeof({name}) == {});\n", shape.bytes());
        let guard = format!("FIXLIFT_TYPE_{:016X}", fingerprint(&(text.clone() + &identity)));
        self.definitions.push(format!("#ifndef {guard}\n#define {guard}\n{text}#endif\n"));
        self.taken.insert(name.clone());
        self.names.insert(identity, name);
    }

    fn structure(&self, name: &str, Record { name: declared, components }: &Record) -> String {
        let types = Vec::from_iter(components.iter().map(|(_, shape)| self.name(shape)));
        // In C++ a member would hide a type of its name from the others.
        let is_type = |name: &str| types.iter().any(|ty| ty == name);
        let members = names::locals(components.iter().map(|it| &*it.0), "component", is_type);
        let (mut lines, mut assertions, mut end) = (String::new(), String::new(), 0usize);
        for (((component, shape), ty), member) in components.iter().zip(&types).zip(members) {
            let note = comment(&[format!("{component} : {}", shape.name())]);
            lines += &format!("    {}{ty} {member}; {note}", extension(is_extended(shape)));
            let offset = end.next_multiple_of(shape.alignment());
            assertions += &format!("FIXLIFT_LAYOUT(offsetof({name}, {member}) == {offset});\n");
            end = offset + shape.bytes();
        }
        let note = comment(&[format!("{declared}: record")]);
        format!("{note}typedef struct {name} {{\n{lines}}} {name};\n{assertions}")
    }

    fn array(&self, name: &str, array: &Array) -> String {
        let Array { name: declared, indices, component } = array;
        let indices = Vec::from_iter(indices.iter().map(range)).join(", ");
        let note = comment(&[format!("{declared}: array ({indices}) of {}", component.name())]);
        let lengths = String::from_iter(array.lengths().map(|length| format!("[{length}]")));
        let prefix = extension(is_extended(component));
        format!("{note}{prefix}typedef {} {name}{lengths};\n", self.name(component))
    }
}

/// A text that two shapes share only if C may take either for the other.
fn identity(shape: &Shape) -> String {
    let content = match shape {
        Shape::Scalar(subtype) => {
            let ty = subtype.ty();
            format!("{} {} {}", c_type(ty.layout()), ty.small(), range(subtype))
        }
        Shape::Record(record) => {
            let components = record.components.iter();
            components.map(|(name, shape)| format!("{name:?}: {};", identity(shape))).collect()
        }
        Shape::Array(array) => {
            let indices = Vec::from_iter(array.indices.iter().map(range)).join(", ");
            format!("{indices} of {}", identity(&array.component))
        }
    };
    format!("{:?} ({content})", shape.name())
}

fn range(subtype: &Subtype) -> String {
    format!("{} .. {}", print(subtype, subtype.first()), print(subtype, subtype.last()))
}

/// FNV-1a, since names must not change with the version of Rust, as its own hash may.
fn fingerprint(text: &str) -> u64 {
    let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    text.bytes().fold(0xcbf2_9ce4_8422_2325, step)
}
