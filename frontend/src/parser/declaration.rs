//! Declarations other than program units: objects, subtypes, clauses, pragmas and aspects.

use std::sync::Arc;

use super::cursor::{Parse, Parser};
use super::lexer::TokenKind;
use crate::syntax::{
    Aspect, Declaration, DeclarationKind, ExprKind, Ident, Object, ObjectSubtype, Pragma,
    SubtypeIndication,
};

/// A declaration that has yet to get its span.
pub(super) type Declared = (DeclarationKind, Vec<Aspect>);

impl Parser<'_> {
    pub fn declarations(&mut self) -> Parse<Vec<Declaration>> {
        self.items(&["begin", "end", "private"], Self::declaration)
    }

    /// Runs `rule`, and gives its declaration a span.
    pub fn spanned(
        &mut self,
        rule: impl FnOnce(&mut Self) -> Parse<Declared>,
    ) -> Parse<Declaration> {
        let start = self.position;
        let (kind, aspects) = rule(self)?;
        Ok(Declaration { kind, aspects, span: self.span_from(start) })
    }

    pub fn declaration(&mut self) -> Parse<Declaration> {
        self.spanned(|parser| match parser.symbol(0) {
            "procedure" | "function" | "package" | "generic" | "overriding" | "not" => {
                parser.program_unit(None)
            }
            "task" | "protected" | "entry" => parser.tasking_unit(),
            _ if parser.eat("type") => {
                let (declaration, aspects) = parser.type_declaration(false)?;
                Ok((DeclarationKind::Type(Arc::new(declaration)), aspects))
            }
            _ => Ok((parser.basic_declaration()?, parser.aspects_and_semicolon()?)),
        })
    }

    fn basic_declaration(&mut self) -> Parse<DeclarationKind> {
        Ok(if self.eat("subtype") {
            let name = self.identifier()?;
            self.expect("is")?;
            DeclarationKind::Subtype { name, indication: self.subtype_indication()? }
        } else if self.at("pragma") {
            DeclarationKind::Pragma(self.pragma()?)
        } else if self.eat("use") {
            self.use_clause()?
        } else if self.eat("for") {
            self.representation_clause()?
        } else if self.peek(0) == TokenKind::Identifier || matches!(self.symbol(1), ":" | ",") {
            self.object_declaration()?
        } else {
            return Err(self.expected("a declaration"));
        })
    }

    fn use_clause(&mut self) -> Parse<DeclarationKind> {
        let all = self.eat_all(&["all", "type"]);
        Ok(if all || self.eat("type") {
            DeclarationKind::UseType { marks: self.separated(",", Self::mark)?, all }
        } else {
            DeclarationKind::Use(self.separated(",", Self::mark)?)
        })
    }

    fn representation_clause(&mut self) -> Parse<DeclarationKind> {
        let start = self.position;
        let entity = self.mark()?;
        self.expect("use")?;
        Ok(if self.eat("record") {
            self.skip_to(&["end"])?;
            self.advance();
            self.expect("record")?;
            DeclarationKind::RecordClause { entity }
        } else if self.after("at", Self::expression)?.is_some() {
            let construct = self.unsupported("address clauses", start);
            DeclarationKind::Unsupported { name: None, construct }
        } else if let ExprKind::Attribute { prefix, name } = &entity.kind {
            let (entity, attribute) = (prefix.as_ref().clone(), name.clone());
            DeclarationKind::AttributeClause { entity, attribute, value: self.expression()? }
        } else {
            DeclarationKind::EnumerationClause { entity, codes: self.expression()? }
        })
    }

    pub fn object_declaration(&mut self) -> Parse<DeclarationKind> {
        let names = self.separated(",", Self::identifier)?;
        if self.at("renames") {
            let name = self.renamer(names)?;
            return Ok(DeclarationKind::ObjectRenaming { name, mark: None, renamed: self.name()? });
        }
        self.expect(":")?;
        if self.eat("exception") {
            if !self.at("renames") {
                return Ok(DeclarationKind::Exception { names });
            }
            let name = self.renamer(names)?;
            return Ok(DeclarationKind::ExceptionRenaming { name, renamed: self.name()? });
        }
        if self.eat_all(&["constant", ":="]) {
            return Ok(DeclarationKind::Number { names, value: self.expression()? });
        }
        let is_aliased = self.eat("aliased");
        let is_constant = self.eat("constant");
        let subtype = if self.at("array") {
            ObjectSubtype::Array(self.array_definition()?)
        } else {
            ObjectSubtype::Indication(self.subtype_indication()?)
        };
        if let ObjectSubtype::Indication(SubtypeIndication { mark, constraint: None, .. }) =
            &subtype
            && self.at("renames")
            && !(is_constant || is_aliased)
        {
            let (name, mark) = (self.renamer(names)?, Some(mark.clone()));
            return Ok(DeclarationKind::ObjectRenaming { name, mark, renamed: self.name()? });
        }
        if self.at("=") {
            return Err(self.expected("`:=`").help("an initial value follows `:=`"));
        }
        let initial = self.after(":=", Self::expression)?;
        let object = Object { names, is_constant, is_aliased, subtype, initial };
        Ok(DeclarationKind::Object(Arc::new(object)))
    }

    /// Steps over `renames`, which only one name may precede.
    fn renamer(&mut self, mut names: Vec<Ident>) -> Parse<Ident> {
        if names.len() > 1 {
            return Err(self.error("a renaming declares only one name"));
        }
        self.expect("renames")?;
        Ok(names.remove(0))
    }

    /// A task, a protected unit, or an entry. Only its name is kept.
    fn tasking_unit(&mut self) -> Parse<Declared> {
        let construct = self.unsupported("tasks and protected units", self.position);
        let is_entry = self.at("entry");
        self.advance();
        let is_body = self.eat("body");
        self.eat("type");
        let name = self.identifier()?;
        self.skip_to(&[";", "is"])?;
        if self.eat("is") && !self.eat("separate") {
            if is_body || is_entry {
                self.package_body()?;
            } else {
                self.skip_to(&["end"])?;
            }
            self.expect("end")?;
            self.closing_name(std::slice::from_ref(&name), false)?;
        }
        self.expect(";")?;
        let name = (!is_body).then_some(name);
        Ok((DeclarationKind::Unsupported { name, construct }, Vec::new()))
    }

    /// Up to the semicolon.
    pub fn pragma(&mut self) -> Parse<Pragma> {
        self.expect("pragma")?;
        let name = if self.at("interface") { self.token_as_ident() } else { self.identifier()? };
        let arguments = if self.at("(") { self.arguments()? } else { Vec::new() };
        Ok(Pragma { name, arguments })
    }

    /// Steps over pragmas in the places where none has an effect.
    pub fn skip_pragmas(&mut self) -> Parse<()> {
        while self.at("pragma") {
            self.pragma()?;
            self.expect(";")?;
        }
        Ok(())
    }

    pub fn aspects(&mut self) -> Parse<Vec<Aspect>> {
        Ok(self.after("with", |parser| parser.separated(",", Self::aspect))?.unwrap_or_default())
    }

    fn aspect(&mut self) -> Parse<Aspect> {
        let name = self.identifier()?;
        // The `'Class` of `Pre'Class` matters only to tagged types.
        self.after("'", Self::identifier)?;
        Ok(Aspect { name, value: self.after("=>", Self::expression)? })
    }

    pub fn aspects_and_semicolon(&mut self) -> Parse<Vec<Aspect>> {
        let aspects = self.aspects()?;
        self.expect(";")?;
        Ok(aspects)
    }
}
