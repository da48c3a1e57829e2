//! Type declarations and subtype indications (RM 3).

use super::cursor::{Parse, Parser};
use super::lexer::TokenKind;
use crate::syntax::{
    ArrayDefinition, Aspect, Bounds, Component, ComponentList, Constraint, Expr, ExprKind,
    FormalScalar, SubtypeIndication, TypeDeclaration, TypeDefinition, VariantPart,
};

/// A spelling comes before any other that it starts with.
const FORMAL_SCALARS: [(&[&str], FormalScalar); 6] = [
    (&["(", "<>", ")"], FormalScalar::Discrete),
    (&["range", "<>"], FormalScalar::SignedInteger),
    (&["mod", "<>"], FormalScalar::Modular),
    (&["digits", "<>"], FormalScalar::Float),
    (&["delta", "<>", "digits", "<>"], FormalScalar::Decimal),
    (&["delta", "<>"], FormalScalar::OrdinaryFixed),
];

impl Parser<'_> {
    /// From after `type` to the semicolon.
    pub fn type_declaration(&mut self, is_formal: bool) -> Parse<(TypeDeclaration, Vec<Aspect>)> {
        let name = self.identifier()?;
        let has_unknown_discriminants = self.eat_all(&["(", "<>", ")"]);
        let mut discriminants = Vec::new();
        if self.eat("(") {
            discriminants = self.separated(";", Self::component)?;
            self.expect(")")?;
        }
        let definition = if !self.eat("is") {
            TypeDefinition::Incomplete
        } else if is_formal && let Some(class) = self.formal_scalar() {
            TypeDefinition::Formal(class)
        } else {
            self.type_definition()?
        };
        let declaration =
            TypeDeclaration { name, discriminants, has_unknown_discriminants, definition };
        Ok((declaration, self.aspects_and_semicolon()?))
    }

    fn formal_scalar(&mut self) -> Option<FormalScalar> {
        FORMAL_SCALARS.iter().find(|(symbols, _)| self.eat_all(symbols)).map(|(_, class)| *class)
    }

    fn type_definition(&mut self) -> Parse<TypeDefinition> {
        let start = self.position;
        let is_limited = self.eat("limited");
        Ok(match self.symbol(0) {
            "abstract" | "tagged" | "interface" | "synchronized" | "task" | "protected" => {
                self.tagged_definition(start)?
            }
            "record" | "null" => TypeDefinition::Record { is_limited, components: self.record()? },
            _ if self.eat("private") => TypeDefinition::Private { is_limited },
            _ if self.eat("new") => self.derived_definition(start)?,
            _ if is_limited => return Err(self.expected("`private` or `record`")),
            "(" => self.enumeration_definition()?,
            "array" => TypeDefinition::Array(self.array_definition()?),
            "access" | "not" => self.access_definition()?,
            _ => self.numeric_definition()?,
        })
    }

    fn enumeration_definition(&mut self) -> Parse<TypeDefinition> {
        self.expect("(")?;
        let literals = self.separated(",", |parser| match parser.peek(0) {
            TokenKind::Character => Ok(parser.token_as_ident()),
            _ => parser.identifier(),
        })?;
        self.expect(")")?;
        Ok(TypeDefinition::Enumeration(literals))
    }

    fn numeric_definition(&mut self) -> Parse<TypeDefinition> {
        if self.eat("range") {
            return Ok(TypeDefinition::SignedInteger(self.bounds()?));
        }
        if self.eat("mod") {
            return Ok(TypeDefinition::Modular { modulus: self.expression()? });
        }
        let delta = self.after("delta", Self::expression)?;
        let digits = self.after("digits", Self::expression)?;
        match (delta, digits, self.after("range", Self::bounds)?) {
            (Some(delta), Some(digits), bounds) => {
                Ok(TypeDefinition::Decimal { delta, digits, bounds })
            }
            (Some(delta), None, Some(bounds)) => {
                Ok(TypeDefinition::OrdinaryFixed { delta, bounds })
            }
            (None, Some(digits), bounds) => Ok(TypeDefinition::Float { digits, bounds }),
            (Some(_), None, None) => Err(self.expected("`range` or `digits`").help(
                "write `delta D range L .. H` for an ordinary fixed type, or `delta D digits N` \
                 for a decimal one",
            )),
            (None, None, _) => Err(self
                .expected("a type definition")
                .help("to build on another type, write `type T is new U` or `subtype T is U`")),
        }
    }

    fn bounds(&mut self) -> Parse<Bounds> {
        let low = self.simple_expression()?;
        self.expect("..")?;
        Ok(Bounds { low, high: self.simple_expression()? })
    }

    fn derived_definition(&mut self, start: usize) -> Parse<TypeDefinition> {
        let parent = self.subtype_indication()?;
        let extends = self.at("with") && matches!(self.symbol(1), "record" | "null" | "private");
        if extends || self.at("and") {
            return self.tagged_definition(start);
        }
        Ok(TypeDefinition::Derived(parent))
    }

    fn tagged_definition(&mut self, start: usize) -> Parse<TypeDefinition> {
        let construct = self.unsupported("tagged types", start);
        self.skip_to(&[";", "record", "null"])?;
        if !self.at(";") {
            self.record()?;
        }
        Ok(TypeDefinition::Unsupported(construct))
    }

    fn access_definition(&mut self) -> Parse<TypeDefinition> {
        let start = self.position;
        if self.at("not") || self.symbol(1) == "protected" {
            let feature = if self.at("not") { "null exclusions" } else { "protected subprograms" };
            self.skip_to(&[";"])?;
            return Ok(TypeDefinition::Unsupported(self.unsupported(feature, start)));
        }
        self.expect("access")?;
        let is_function = self.eat("function");
        if is_function || self.eat("procedure") {
            let (parameters, result) = self.profile(is_function)?;
            return Ok(TypeDefinition::AccessSubprogram { parameters, result });
        }
        let is_constant = self.eat("constant");
        let is_general = is_constant || self.eat("all");
        let designated = self.subtype_indication()?;
        Ok(TypeDefinition::Access { designated, is_general, is_constant })
    }

    pub fn array_definition(&mut self) -> Parse<ArrayDefinition> {
        let start = self.position;
        self.expect("array")?;
        self.expect("(")?;
        let mut constrained = None;
        let indexes = self.separated(",", |parser| {
            let index = parser.discrete_range()?;
            let is_constrained = !parser.eat_all(&["range", "<>"]);
            if *constrained.get_or_insert(is_constrained) != is_constrained {
                return Err(parser.error("either every index has `range <>`, or none has"));
            }
            Ok(index)
        })?;
        self.expect(")")?;
        self.expect("of")?;
        self.eat("aliased");
        let component = self.subtype_indication()?;
        let is_constrained = constrained == Some(true);
        Ok(ArrayDefinition { indexes, is_constrained, component, span: self.span_from(start) })
    }

    fn record(&mut self) -> Parse<ComponentList> {
        if self.eat_all(&["null", "record"]) {
            return Ok(ComponentList::default());
        }
        self.expect("record")?;
        let components = self.component_list()?;
        self.expect("end")?;
        self.expect("record")?;
        Ok(components)
    }

    fn component_list(&mut self) -> Parse<ComponentList> {
        let mut list = ComponentList::default();
        self.skip_pragmas()?;
        if !self.eat_all(&["null", ";"]) {
            while !self.at("case") && (list.components.is_empty() || self.symbol(0).is_empty()) {
                list.components.push(self.component()?);
                self.aspects_and_semicolon()?;
                self.skip_pragmas()?;
            }
            list.variant_part = self.after("case", |parser| parser.nested(Self::variant_part))?;
        }
        self.skip_pragmas()?;
        Ok(list)
    }

    fn variant_part(&mut self) -> Parse<VariantPart> {
        let discriminant = self.identifier()?;
        let variants = self.case_alternatives(Self::component_list)?;
        self.expect(";")?;
        Ok(VariantPart { discriminant, variants })
    }

    fn component(&mut self) -> Parse<Component> {
        let names = self.separated(",", Self::identifier)?;
        self.expect(":")?;
        self.eat("aliased");
        let subtype = self.subtype_indication()?;
        Ok(Component { names, subtype, default: self.after(":=", Self::expression)? })
    }

    /// A subtype mark, or an anonymous access type in its place.
    pub fn subtype_mark(&mut self) -> Parse<Expr> {
        let start = self.position;
        let feature = match self.symbol(0) {
            "access" => "anonymous access types",
            "not" => "null exclusions",
            _ => return self.mark(),
        };
        self.skip_to(&[";", ")", ":=", "is", "renames", "with"])?;
        Ok(self.node(start, ExprKind::Unsupported(self.unsupported(feature, start))))
    }

    pub fn subtype_indication(&mut self) -> Parse<SubtypeIndication> {
        let start = self.position;
        let mark = self.subtype_mark()?;
        let constraint = if let Some(range) = self.after("range", Self::range)? {
            Some(Constraint::Range(range))
        } else if let Some(digits) = self.after("digits", Self::simple_expression)? {
            Some(Constraint::Digits { digits, range: self.after("range", Self::range)? })
        } else if let Some(delta) = self.after("delta", Self::simple_expression)? {
            Some(Constraint::Delta { delta, range: self.after("range", Self::range)? })
        } else if self.at("(") {
            Some(Constraint::Composite(self.arguments()?))
        } else {
            None
        };
        Ok(SubtypeIndication { mark, constraint, span: self.span_from(start) })
    }
}
