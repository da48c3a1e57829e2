//! Declarations, bodies, clauses and generic units (RM 3, 6, 7, 8, 12, 13).

use std::sync::Arc;

use fixlift_ir::Span;

use super::{
    ArrayDefinition, Aspect, Association, Body, Component, Expr, Ident, Pragma, SubtypeIndication,
    TypeDefinition, Unsupported,
};

/// Anything that can stand in a declarative part, a context clause or a generic formal part.
#[derive(Clone, Debug)]
pub struct Declaration {
    pub kind: DeclarationKind,
    pub aspects: Vec<Aspect>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum DeclarationKind {
    Type(Arc<TypeDeclaration>),
    Subtype {
        name: Ident,
        indication: SubtypeIndication,
    },
    /// `Names : constant := Value;`
    Number {
        names: Vec<Ident>,
        value: Expr,
    },
    Object(Arc<Object>),
    Exception {
        names: Vec<Ident>,
    },
    /// `Name : Mark renames Renamed;`
    ObjectRenaming {
        name: Ident,
        mark: Option<Expr>,
        renamed: Expr,
    },
    ExceptionRenaming {
        name: Ident,
        renamed: Expr,
    },
    PackageRenaming {
        name: Ident,
        renamed: Expr,
    },
    /// `generic package | procedure | function Name renames Renamed;`
    GenericRenaming {
        name: Ident,
        renamed: Expr,
    },
    Subprogram(Arc<Subprogram>),
    Package(Arc<Package>),
    /// `body` is `None` for `is separate`.
    PackageBody {
        name: Ident,
        body: Option<Arc<Body>>,
    },
    Generic(Arc<Generic>),
    Instantiation(Arc<Instantiation>),
    /// `with A.B, C;`
    With(Vec<Vec<Ident>>),
    Use(Vec<Expr>),
    /// `use [all] type Marks;`
    UseType {
        marks: Vec<Expr>,
        all: bool,
    },
    /// `for Entity'Attribute use Value;`
    AttributeClause {
        entity: Expr,
        attribute: Ident,
        value: Expr,
    },
    /// `for Entity use Aggregate;`
    EnumerationClause {
        entity: Expr,
        codes: Expr,
    },
    /// `for Entity use record ... end record;`, which only places components.
    RecordClause {
        entity: Expr,
    },
    Pragma(Pragma),
    /// A task, a protected unit or the like, and the name that it declares.
    Unsupported {
        name: Option<Ident>,
        construct: Unsupported,
    },
}

#[derive(Clone, Debug)]
pub struct TypeDeclaration {
    pub name: Ident,
    pub discriminants: Vec<Component>,
    /// Whether the discriminant part is `(<>)`.
    pub has_unknown_discriminants: bool,
    pub definition: TypeDefinition,
}

#[derive(Clone, Debug)]
pub struct Object {
    pub names: Vec<Ident>,
    pub is_constant: bool,
    pub is_aliased: bool,
    pub subtype: ObjectSubtype,
    pub initial: Option<Expr>,
}

#[derive(Clone, Debug)]
pub enum ObjectSubtype {
    Indication(SubtypeIndication),
    Array(ArrayDefinition),
}

#[derive(Clone, Debug)]
pub struct Subprogram {
    pub specification: Specification,
    pub completion: Completion,
}

/// A function if it has a `result`, else a procedure.
#[derive(Clone, Debug)]
pub struct Specification {
    pub name: Ident,
    pub parameters: Vec<Parameter>,
    pub result: Option<Expr>,
    pub span: Span,
}

/// What follows a subprogram's specification.
#[derive(Clone, Debug)]
pub enum Completion {
    /// Nothing: the body comes later.
    Declared,
    Body(Body),
    /// An expression function: `Parenthesized` or an `Aggregate`.
    Expression(Expr),
    /// `is null`
    Null,
    Renaming(Expr),
    /// `is separate`
    Separate,
    /// `is abstract`
    Abstract,
}

/// A parameter specification or a generic formal object.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub names: Vec<Ident>,
    pub mode: Mode,
    pub mark: Expr,
    pub default: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mode {
    In,
    Out,
    InOut,
}

#[derive(Clone, Debug)]
pub struct Package {
    pub name: Ident,
    pub visible: Vec<Declaration>,
    pub private: Vec<Declaration>,
}

#[derive(Clone, Debug)]
pub struct Generic {
    pub formals: Vec<Formal>,
    /// A `Package`, or a `Subprogram` that is `Declared`.
    pub unit: Declaration,
}

#[derive(Clone, Debug)]
pub enum Formal {
    Object(Parameter),
    Type(TypeDeclaration),
    Subprogram {
        specification: Specification,
        default: FormalDefault,
    },
    /// A `use` clause, a pragma, or an unsupported formal such as a package.
    Other(Declaration),
}

/// The default of a formal subprogram.
#[derive(Clone, Debug)]
pub enum FormalDefault {
    None,
    /// `is <>`
    Box,
    /// `is null`
    Null,
    Name(Expr),
}

/// `package | procedure | function Name is new Generic (Actuals);`
#[derive(Clone, Debug)]
pub struct Instantiation {
    pub kind: UnitKind,
    pub name: Ident,
    pub generic: Expr,
    pub actuals: Vec<Association>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnitKind {
    Package,
    Procedure,
    Function,
}

impl Declaration {
    /// The name of the program unit that this declares or completes, if it is one.
    pub fn unit_name(&self) -> Option<&Ident> {
        match &self.kind {
            DeclarationKind::Subprogram(subprogram) => Some(&subprogram.specification.name),
            DeclarationKind::Package(package) => Some(&package.name),
            DeclarationKind::PackageBody { name, .. }
            | DeclarationKind::PackageRenaming { name, .. }
            | DeclarationKind::GenericRenaming { name, .. } => Some(name),
            DeclarationKind::Generic(generic) => generic.unit.unit_name(),
            DeclarationKind::Instantiation(instance) => Some(&instance.name),
            DeclarationKind::Unsupported { name, .. } => name.as_ref(),
            _ => None,
        }
    }
}
