//! Package `Standard` (RM A.1): the types that Ada text cannot declare, and then the rest as text.

use fixlift_ir::{self as ir, SourceFile, Span};

use super::Resolver;
use super::state::Entity;
use crate::library;
use crate::syntax::{DeclarationKind, Ident};
use crate::typed::SubtypeId;

const UNSUPPORTED: [(&str, &str); 3] = [
    ("Long_Long_Float", "floating-point types of more than 15 digits"),
    ("Wide_Wide_Character", "characters of 32 bits"),
    ("Wide_Wide_String", "characters of 32 bits"),
];

/// An identifier that stands in no source file.
pub(super) fn predefined_name(name: &str) -> Ident {
    let span = Span::new(&SourceFile::new("standard.ads", name), 0..name.len());
    Ident { key: name.to_lowercase().into(), span }
}

impl Resolver {
    pub fn declare_standard(&mut self) {
        let name = predefined_name("Standard");
        let region = self.scopes.new_region(Some(&name));
        self.scopes.enter(region);
        self.predefine(&name, Entity::Package(region));

        let integer = ir::Subtype::signed("universal_integer", i128::MIN, i128::MAX);
        self.predefined_type("universal_integer", integer.ok());
        self.predefined_type("universal_real", ir::Subtype::float("universal_real", 15).ok());
        let boolean = self.predefined_type("Boolean", Some(ir::Subtype::boolean()));
        let character =
            self.predefined_type("Character", Some(ir::Subtype::character("Character")));
        self.predefine(&predefined_name("Boolean"), Entity::Subtype(boolean));
        self.predefine(&predefined_name("Character"), Entity::Subtype(character));
        let wide = Some(ir::Subtype::wide_character("Wide_Character"));
        let wide = self.predefined_type("Wide_Character", wide);
        self.predefine(&predefined_name("Wide_Character"), Entity::Subtype(wide));
        let truths = ["False", "True"].map(predefined_name);
        self.declare_literals(&truths, self.standard.boolean).expect("the names are distinct");
        for (name, feature) in UNSUPPORTED {
            self.predefine(&predefined_name(name), Entity::Unsupported(feature));
        }

        let DeclarationKind::Package(package) = &library::standard().item.kind else {
            unreachable!("standard.ads holds a package")
        };
        self.declarations(&package.visible);
        // All its constants are static, so it needs no elaboration.
        self.output.clear();
        debug_assert!(self.errors.is_empty());
        debug_assert_eq!(self.program[self.standard.duration].name, "Duration");
    }

    fn predefine(&mut self, name: &Ident, entity: Entity) {
        self.declare(name, entity).expect("the names are distinct");
    }

    fn predefined_type(&mut self, name: &str, scalar: Option<ir::Subtype>) -> SubtypeId {
        let ty = self.new_type(name, &predefined_name(name).span);
        if let Some(scalar) = scalar {
            self.define_scalar(ty, scalar);
        }
        self.types[ty].first
    }

    /// Whether `span` lies in a predefined library unit.
    pub fn is_predefined(&self, span: &Span) -> bool {
        self.sources.is_predefined(span.file())
    }
}
