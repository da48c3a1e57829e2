//! Compilation units, subprograms, packages and generics (RM 6, 7, 10, 12).

use std::sync::Arc;

use super::cursor::{Parse, Parser};
use super::declaration::Declared;
use super::lexer::TokenKind;
use crate::syntax::{
    Body, CompilationUnit, Completion, Declaration, DeclarationKind, Expr, Formal, FormalDefault,
    Generic, Ident, Instantiation, Mode, Package, Parameter, Specification, Subprogram, UnitKind,
};
use crate::{Diagnostic, quote};

/// Where the prefix of a child unit's name goes. `None` for a unit that is not a library unit.
type Parent<'a> = Option<&'a mut Vec<Ident>>;

/// The kind and the dotted name that start a program unit.
struct Heading {
    start: usize,
    kind: UnitKind,
    name: Ident,
    full_name: Vec<Ident>,
}

impl Parser<'_> {
    pub fn compilation(&mut self, units: &mut Vec<CompilationUnit>) -> Parse<()> {
        loop {
            let context = self.context_clause()?;
            let only_pragmas =
                context.iter().all(|it| matches!(it.kind, DeclarationKind::Pragma(_)));
            if self.peek(0) == TokenKind::End && only_pragmas {
                return Ok(());
            }
            units.push(self.compilation_unit(context)?);
        }
    }

    fn context_clause(&mut self) -> Parse<Vec<Declaration>> {
        let mut context = Vec::new();
        loop {
            if matches!(self.symbol(0), "use" | "pragma") {
                context.push(self.declaration()?);
            } else if matches!(
                (self.symbol(0), self.symbol(1)),
                ("with" | "limited", _) | ("private", "with")
            ) {
                context.push(self.spanned(Self::with_clause)?);
            } else {
                return Ok(context);
            }
        }
    }

    fn with_clause(&mut self) -> Parse<Declared> {
        let start = self.position;
        let is_limited = self.eat("limited");
        self.eat("private");
        self.expect("with")?;
        let names = self.separated(",", |parser| parser.separated(".", Self::identifier))?;
        self.expect(";")?;
        let kind = if is_limited {
            let construct = self.unsupported("limited with clauses", start);
            DeclarationKind::Unsupported { name: None, construct }
        } else {
            DeclarationKind::With(names)
        };
        Ok((kind, Vec::new()))
    }

    fn compilation_unit(&mut self, context: Vec<Declaration>) -> Parse<CompilationUnit> {
        let mut parent = Vec::new();
        let is_separate = self.eat_all(&["separate", "("]);
        let item = if is_separate {
            parent = self.separated(".", Self::identifier)?;
            self.expect(")")?;
            self.declaration()?
        } else {
            self.eat("private");
            if !matches!(self.symbol(0), "package" | "procedure" | "function" | "generic") {
                return Err(self
                    .expected("a package or a subprogram")
                    .help("declarations go inside `package Name is ... end Name;`"));
            }
            self.spanned(|parser| parser.program_unit(Some(&mut parent)))?
        };
        let mut pragmas = Vec::new();
        while self.at("pragma") {
            pragmas.push(self.pragma()?);
            self.expect(";")?;
        }
        Ok(CompilationUnit { context, parent, is_separate, item, pragmas })
    }

    pub fn program_unit(&mut self, parent: Parent) -> Parse<Declared> {
        if self.eat("generic") {
            return self.generic_declaration(parent);
        }
        if !self.eat_all(&["not", "overriding"]) {
            self.eat("overriding");
        }
        let is_package_body = self.at("package") && self.symbol(1) == "body";
        let heading = self.heading(parent)?;
        if self.eat_all(&["is", "new"]) {
            return self.instantiation(heading);
        }
        match heading.kind {
            UnitKind::Package if is_package_body => self.package_body_or_stub(heading),
            UnitKind::Package => self.package_declaration(heading),
            UnitKind::Procedure | UnitKind::Function => self.subprogram(heading),
        }
    }

    fn heading(&mut self, parent: Parent) -> Parse<Heading> {
        let start = self.position;
        let kind = if self.eat_all(&["package", "body"]) || self.eat("package") {
            UnitKind::Package
        } else if self.eat("procedure") {
            UnitKind::Procedure
        } else {
            self.expect("function")?;
            UnitKind::Function
        };
        let rule = if kind == UnitKind::Function { Self::designator } else { Self::identifier };
        let mut name = rule(self)?;
        let mut full_name = Vec::new();
        if let Some(parent) = parent {
            while self.eat(".") {
                parent.push(std::mem::replace(&mut name, rule(self)?));
            }
            full_name.clone_from(parent);
        }
        full_name.push(name.clone());
        Ok(Heading { start, kind, name, full_name })
    }

    /// Reads the name after `end`, which must repeat `opening`.
    pub fn closing_name(&mut self, opening: &[Ident], is_required: bool) -> Parse<()> {
        let start = self.position;
        let closing = if self.symbol(0).is_empty() && self.peek(0) != TokenKind::End {
            self.separated(".", Self::designator)?
        } else {
            Vec::new()
        };
        let repeats = closing.iter().map(|it| &it.key).eq(opening.iter().map(|it| &it.key));
        if repeats || (closing.is_empty() && !is_required) {
            return Ok(());
        }
        let message = match (opening.first(), opening.last()) {
            (Some(first), Some(last)) => {
                let name = quote(first.span.to(&last.span).text());
                format!("expected {name}, the name of what ends here")
            }
            _ => "what ends here has no name".into(),
        };
        Err(Diagnostic::illegal(&self.span_from(start), message))
    }

    fn end_of_unit(&mut self, heading: &Heading) -> Parse<()> {
        self.expect("end")?;
        self.closing_name(&heading.full_name, false)?;
        self.expect(";")
    }

    fn package_declaration(&mut self, heading: Heading) -> Parse<Declared> {
        if let Some(renamed) = self.after("renames", Self::mark)? {
            let kind = DeclarationKind::PackageRenaming { name: heading.name, renamed };
            return Ok((kind, self.aspects_and_semicolon()?));
        }
        let aspects = self.aspects()?;
        self.expect("is")?;
        let visible = self.declarations()?;
        let private = self.after("private", Self::declarations)?.unwrap_or_default();
        self.end_of_unit(&heading)?;
        let package = Package { name: heading.name, visible, private };
        Ok((DeclarationKind::Package(Arc::new(package)), aspects))
    }

    fn package_body_or_stub(&mut self, heading: Heading) -> Parse<Declared> {
        let (body, aspects) = if self.eat_all(&["is", "separate"]) {
            (None, self.aspects_and_semicolon()?)
        } else {
            let aspects = self.aspects()?;
            self.expect("is")?;
            let body = self.package_body()?;
            self.end_of_unit(&heading)?;
            (Some(Arc::new(body)), aspects)
        };
        Ok((DeclarationKind::PackageBody { name: heading.name, body }, aspects))
    }

    /// Declarations, and statements if there are any, up to `end`.
    pub fn package_body(&mut self) -> Parse<Body> {
        let declarations = self.declarations()?;
        if self.eat("begin") {
            return self.handled_statements(declarations);
        }
        Ok(Body { declarations, ..Body::default() })
    }

    fn specification(&mut self, heading: &Heading) -> Parse<Specification> {
        let (parameters, result) = self.profile(heading.kind == UnitKind::Function)?;
        let name = heading.name.clone();
        Ok(Specification { name, parameters, result, span: self.span_from(heading.start) })
    }

    /// The parameters, and a function's result subtype.
    pub fn profile(&mut self, is_function: bool) -> Parse<(Vec<Parameter>, Option<Expr>)> {
        let mut parameters = Vec::new();
        if self.eat("(") {
            parameters = self.separated(";", Self::parameter)?;
            if self.at(",") {
                return Err(self.expected("`;` or `)`").help("`;` separates parameters"));
            }
            self.expect(")")?;
        }
        let mut result = None;
        if is_function {
            self.expect("return")?;
            result = Some(self.subtype_mark()?);
        }
        Ok((parameters, result))
    }

    fn parameter(&mut self) -> Parse<Parameter> {
        let names = self.separated(",", Self::identifier)?;
        self.expect(":")?;
        self.eat("aliased");
        let mode = match (self.eat("in"), self.eat("out")) {
            (true, true) => Mode::InOut,
            (false, true) => Mode::Out,
            (_, false) => Mode::In,
        };
        let mark = self.subtype_mark()?;
        if matches!(self.symbol(0), "range" | "delta" | "digits" | "(") {
            return Err(self
                .error("a parameter cannot have a constraint")
                .help("declare a subtype with this constraint, and name it here"));
        }
        let default = self.after(":=", Self::expression)?;
        Ok(Parameter { names, mode, mark, default })
    }

    fn subprogram(&mut self, heading: Heading) -> Parse<Declared> {
        let specification = self.specification(&heading)?;
        let completion = self.completion_without_body(heading.kind)?;
        let aspects = self.aspects()?;
        let completion = if matches!(completion, Completion::Declared) && self.eat("is") {
            let body = self.subprogram_body(heading.kind)?;
            self.end_of_unit(&heading)?;
            Completion::Body(body)
        } else {
            self.expect_end_of_subprogram(&completion)?;
            completion
        };
        let subprogram = Subprogram { specification, completion };
        Ok((DeclarationKind::Subprogram(Arc::new(subprogram)), aspects))
    }

    fn completion_without_body(&mut self, kind: UnitKind) -> Parse<Completion> {
        let is_function = kind == UnitKind::Function;
        Ok(if self.eat("renames") {
            Completion::Renaming(self.callable_name()?)
        } else if self.eat_all(&["is", "separate"]) {
            Completion::Separate
        } else if self.eat_all(&["is", "abstract"]) {
            Completion::Abstract
        } else if !is_function && self.eat_all(&["is", "null"]) {
            Completion::Null
        } else if is_function && matches!(self.symbol(1), "(" | "[") && self.eat("is") {
            Completion::Expression(self.parenthesized()?)
        } else {
            Completion::Declared
        })
    }

    fn subprogram_body(&mut self, kind: UnitKind) -> Parse<Body> {
        let starts_expression = match self.peek(0) {
            TokenKind::Identifier => !matches!(self.symbol(1), ":" | "," | "renames"),
            TokenKind::Symbol(symbol) => matches!(symbol, "-" | "abs" | "if" | "case"),
            token => token != TokenKind::End,
        };
        if kind == UnitKind::Function && starts_expression {
            return Err(self
                .expected("`(`, a declaration or `begin`")
                .help("the expression of an expression function stands in parentheses"));
        }
        self.body()
    }

    fn expect_end_of_subprogram(&mut self, completion: &Completion) -> Parse<()> {
        let continues = matches!(self.symbol(0), "+" | "-" | "*" | "/" | "**" | "and" | "or");
        if matches!(completion, Completion::Expression(_)) && continues {
            return Err(self
                .expected("`;`")
                .help("one pair of parentheses encloses the function's whole expression"));
        }
        self.expect(";")
    }

    fn instantiation(&mut self, heading: Heading) -> Parse<Declared> {
        let generic = self.mark()?;
        let actuals = if self.at("(") { self.arguments()? } else { Vec::new() };
        let instance = Instantiation { kind: heading.kind, name: heading.name, generic, actuals };
        Ok((DeclarationKind::Instantiation(Arc::new(instance)), self.aspects_and_semicolon()?))
    }

    fn generic_declaration(&mut self, parent: Parent) -> Parse<Declared> {
        let formals = self.items(&["package", "procedure", "function"], Self::generic_formal)?;
        let heading = self.heading(parent)?;
        if let Some(renamed) = self.after("renames", Self::mark)? {
            let kind = DeclarationKind::GenericRenaming { name: heading.name, renamed };
            return Ok((kind, self.aspects_and_semicolon()?));
        }
        let start = heading.start;
        let (kind, aspects) = if heading.kind == UnitKind::Package {
            self.package_declaration(heading)?
        } else {
            let specification = self.specification(&heading)?;
            let subprogram = Subprogram { specification, completion: Completion::Declared };
            (DeclarationKind::Subprogram(Arc::new(subprogram)), self.aspects_and_semicolon()?)
        };
        let unit = Declaration { kind, aspects, span: self.span_from(start) };
        Ok((DeclarationKind::Generic(Arc::new(Generic { formals, unit })), Vec::new()))
    }

    fn generic_formal(&mut self) -> Parse<Formal> {
        let formal = match self.symbol(0) {
            "use" | "pragma" => return Ok(Formal::Other(self.declaration()?)),
            "with" if self.symbol(1) == "package" => {
                Formal::Other(self.spanned(Self::formal_package)?)
            }
            _ if self.eat("with") => self.formal_subprogram()?,
            _ if self.eat("type") => return Ok(Formal::Type(self.type_declaration(true)?.0)),
            _ => Formal::Object(self.parameter()?),
        };
        self.aspects_and_semicolon()?;
        Ok(formal)
    }

    fn formal_package(&mut self) -> Parse<Declared> {
        let start = self.position;
        self.position += 2;
        let name = Some(self.identifier()?);
        self.skip_to(&[";"])?;
        let construct = self.unsupported("formal packages", start);
        Ok((DeclarationKind::Unsupported { name, construct }, Vec::new()))
    }

    fn formal_subprogram(&mut self) -> Parse<Formal> {
        let heading = self.heading(None)?;
        let specification = self.specification(&heading)?;
        let has_is = self.eat_all(&["is", "abstract"]) || self.eat("is");
        let default = if !has_is || self.at(";") {
            FormalDefault::None
        } else if self.eat("<>") {
            FormalDefault::Box
        } else if self.eat("null") {
            FormalDefault::Null
        } else {
            FormalDefault::Name(self.callable_name()?)
        };
        Ok(Formal::Subprogram { specification, default })
    }
}
