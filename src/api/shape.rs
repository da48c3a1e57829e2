//! Records and arrays.

use std::fmt;
use std::sync::Arc;

use fixlift_ir::text::excerpt;
use fixlift_ir::{Array, IllTyped, MAX_SCALARS, Record};
use fixlift_runtime::same_name;

use crate::{Error, ErrorKind, Result, Type};

/// All that walks a shape is recursive.
const MAX_DEPTH: usize = 64;

/// What a parameter holds: a scalar [`Type`], or a record or an array of at most 4096 scalars.
///
/// A [`Builder`](crate::Builder) works on the scalars in it, in order. An object's header declares
/// it as a C struct or array.
///
/// ```
/// use fixlift::{Builder, Modes, ParameterMode, Shape, Type};
///
/// let metres = Type::decimal("Metres", 9, 3)?;
/// let point = Shape::record("Point", [("X", &metres), ("Y", &metres)])?;
/// let segment = Shape::array("Segment", &Type::signed("End", 1, 2)?, &point)?;
///
/// let mut builder = Builder::new("Extent", Modes::default());
/// let ends = builder.declare("S", ParameterMode::In, &segment)?;
/// let extent = [builder.subtract(ends[2], ends[0])?, builder.subtract(ends[3], ends[1])?];
/// let function = builder.finish_with(&extent, &point)?;
///
/// assert_eq!(function.parameters()[3].name(), "S(2).Y");
/// assert_eq!(function.evaluate_all(&["1", "2", "4", "6"])?, ["3.000", "4.000"]);
/// # Ok::<(), fixlift::Error>(())
/// ```
#[derive(Clone)]
pub struct Shape {
    pub(super) inner: fixlift_ir::Shape,
    depth: usize,
}

impl Shape {
    /// A record with these components, each a [`Type`] or a `Shape`.
    pub fn record<'a>(
        name: &str,
        components: impl IntoIterator<Item = (&'a str, impl Into<Self>)>,
    ) -> Result<Self> {
        let (mut record, mut depth) = (Record { name: name.to_owned(), components: Vec::new() }, 0);
        // One more than the limit is enough to pass it.
        for (component, shape) in components.into_iter().take(MAX_SCALARS + 1) {
            if record.components.iter().any(|(other, _)| same_name(other, component)) {
                let [name, component] = [name, component].map(excerpt);
                let message = format!("{name} has two components named `{component}`");
                return Err(Error::new(ErrorKind::Type, message));
            }
            let shape = shape.into();
            depth = depth.max(shape.depth);
            record.components.push((component.to_owned(), shape.inner));
        }
        Self::composite(fixlift_ir::Shape::Record(Arc::new(record)), depth + 1)
    }

    /// An array with a component for each value of the discrete type `index`.
    pub fn array(name: &str, index: &Type, component: impl Into<Self>) -> Result<Self> {
        let Self { inner: component, depth } = component.into();
        let array = Array { name: name.to_owned(), indices: vec![index.0.clone()], component };
        Self::composite(fixlift_ir::Shape::Array(Arc::new(array)), depth + 1)
    }

    fn composite(inner: fixlift_ir::Shape, depth: usize) -> Result<Self> {
        let name = excerpt(inner.name()).to_string();
        let message = match inner.scalar_count() {
            _ if depth > MAX_DEPTH => format!("{name} nests more than {MAX_DEPTH} deep"),
            Some(..=MAX_SCALARS) => return Ok(Self { inner, depth }),
            Some(_) => IllTyped::TooManyScalars(name).to_string(),
            None => IllTyped::EmptyComposite(name).to_string(),
        };
        Err(Error::new(ErrorKind::Type, message))
    }
}

impl From<&Type> for Shape {
    fn from(ty: &Type) -> Self {
        Self { inner: fixlift_ir::Shape::Scalar(ty.0.clone()), depth: 0 }
    }
}

impl From<&Self> for Shape {
    fn from(shape: &Self) -> Self {
        shape.clone()
    }
}

impl fmt::Debug for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Shape").field(&self.inner.name()).finish()
    }
}
