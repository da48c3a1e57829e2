//! Type definitions and subtype indications (RM 3).

use fixlift_ir::Span;

use super::{Alternative, Association, Expr, Ident, Parameter, Unsupported};

/// A subtype mark with an optional constraint.
#[derive(Clone, Debug)]
pub struct SubtypeIndication {
    /// An `Identifier`, a `Selected` or an `Attribute` such as `T'Base`; `Unsupported` for an
    /// anonymous access type.
    pub mark: Expr,
    pub constraint: Option<Constraint>,
    pub span: Span,
}

/// Each range here is a `Range` or a range attribute.
#[derive(Clone, Debug)]
pub enum Constraint {
    Range(Expr),
    Digits {
        digits: Expr,
        range: Option<Expr>,
    },
    Delta {
        delta: Expr,
        range: Option<Expr>,
    },
    /// An index constraint or a discriminant constraint.
    Composite(Vec<Association>),
}

/// The `range Low .. High` of a numeric type definition.
#[derive(Clone, Debug)]
pub struct Bounds {
    pub low: Expr,
    pub high: Expr,
}

#[derive(Clone, Debug)]
pub enum TypeDefinition {
    /// `type T;`
    Incomplete,
    Enumeration(Vec<Ident>),
    SignedInteger(Bounds),
    Modular {
        modulus: Expr,
    },
    Float {
        digits: Expr,
        bounds: Option<Bounds>,
    },
    OrdinaryFixed {
        delta: Expr,
        bounds: Bounds,
    },
    Decimal {
        delta: Expr,
        digits: Expr,
        bounds: Option<Bounds>,
    },
    Array(ArrayDefinition),
    Record {
        is_limited: bool,
        components: ComponentList,
    },
    /// `access [all | constant] Designated`
    Access {
        designated: SubtypeIndication,
        is_general: bool,
        is_constant: bool,
    },
    /// `access procedure (Parameters)` or `access function (Parameters) return Result`
    AccessSubprogram {
        parameters: Vec<Parameter>,
        result: Option<Expr>,
    },
    Derived(SubtypeIndication),
    Private {
        is_limited: bool,
    },
    /// Only in a generic formal part.
    Formal(FormalScalar),
    Unsupported(Unsupported),
}

/// The class of a generic formal scalar type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FormalScalar {
    /// `(<>)`
    Discrete,
    /// `range <>`
    SignedInteger,
    /// `mod <>`
    Modular,
    /// `digits <>`
    Float,
    /// `delta <>`
    OrdinaryFixed,
    /// `delta <> digits <>`
    Decimal,
}

#[derive(Clone, Debug)]
pub struct ArrayDefinition {
    /// Discrete ranges if the array is constrained, else the marks of `Mark range <>`.
    pub indexes: Vec<Expr>,
    pub is_constrained: bool,
    pub component: SubtypeIndication,
    pub span: Span,
}

#[derive(Clone, Debug, Default)]
pub struct ComponentList {
    pub components: Vec<Component>,
    pub variant_part: Option<VariantPart>,
}

/// A component declaration or a discriminant specification.
#[derive(Clone, Debug)]
pub struct Component {
    pub names: Vec<Ident>,
    pub subtype: SubtypeIndication,
    pub default: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct VariantPart {
    pub discriminant: Ident,
    pub variants: Vec<Alternative<ComponentList>>,
}
