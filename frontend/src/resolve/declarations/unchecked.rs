//! The body of an instance of `Ada.Unchecked_Conversion` (RM 13.9).
//!
//! A value is held in its base type, which may have more bits than its `'Size`. So between counts the
//! conversion is arithmetic: the result is congruent to the argument modulo 2^Target'Size.

use fixlift_ir::{BigInt, Span, Value};
use num_traits::{One, Signed};

use crate::Diagnostic;
use crate::resolve::Resolver;
use crate::typed::{
    BinaryOp, Block, Body, Expr, ExprKind, Factor, Statement, StatementKind, SubprogramId,
    SubtypeId, TypeId,
};

/// That arithmetic needs two bits more than the `'Size`.
const SPARE_BITS: u64 = 2;

impl Resolver {
    /// Gives a body to `id`, the intrinsic within the instance that is being resolved.
    pub(super) fn unchecked_conversion(&mut self, id: SubprogramId, intrinsic: Body) {
        let instance = self.scopes.innermost_instance();
        let span = instance.map_or(&self.program[id].span, |it| &it.span).clone();
        let profile = &self.program[id].profile;
        let subtypes = [profile.parameters[0].subtype, profile.result.expect("it is a function")];
        let Some(sizes) = self.sizes_as_held(subtypes, &span) else {
            return self.set_body(id, refusal(&span));
        };
        let [source, target] = subtypes.map(|it| self.representation(self.type_of(it)));
        let is_counted = !source.is_float() && !target.is_float() && sizes[1] + SPARE_BITS <= 128;
        let fills_both = [source, target].iter().all(|it| sizes == [it.layout().bits().into(); 2]);
        match self.least_count(subtypes[1], sizes[1]).filter(|_| is_counted && sizes[0] <= sizes[1])
        {
            Some(least) => {
                self.define_body(id, |this| Ok(this.congruent(id, &least, sizes[1], &span)))
            }
            None if fills_both && target.is_numeric() => self.set_body(id, intrinsic),
            None => self.set_body(id, refusal(&span)),
        }
    }

    /// The `'Size` of two subtypes, unless one is not scalar or has codes that are not its positions.
    fn sizes_as_held(&self, subtypes: [SubtypeId; 2], span: &Span) -> Option<[u64; 2]> {
        let [source, target] = subtypes.map(|subtype| {
            self.program.scalar(self.type_of(subtype))?;
            let mut codes = self.types[self.type_of(subtype)].codes.iter().flatten().enumerate();
            let is_plain = codes.all(|(position, code)| *code.numer() == position.into());
            self.subtype_size(subtype, span).ok().filter(|_| is_plain)
        });
        Some([source?, target?])
    }

    /// The least of 2^size counts in a row that include the subtype's, and that its base range holds.
    fn least_count(&self, subtype: SubtypeId, size: u64) -> Option<BigInt> {
        let scalar = self.program[subtype].scalar.as_ref()?;
        let ((first, last), count) = (scalar.counts()?, BigInt::one() << size.min(128));
        let holds = |it: BigInt| scalar.ty().holds(&Value::Count(it));
        [BigInt::ZERO, -(&count >> 1u8)].into_iter().find(|least| {
            let greatest: BigInt = least + &count - 1;
            (least.is_negative() || !first.is_negative())
                && *last <= greatest
                && holds(least.clone())
                && holds(greatest)
        })
    }

    /// `return Target ((Count (S) - least) mod 2**size + least)`, in counts.
    fn congruent(&mut self, id: SubprogramId, least: &BigInt, size: u64, span: &Span) -> Block {
        let standard = self.standard;
        let counts = if size + SPARE_BITS <= 64 {
            standard.long_integer
        } else {
            standard.universal_integer
        };
        let target = self.result_type(&self.program[id].profile).expect("it is a function");
        let parameter = self.add_parameters(id, &[])[0];
        let value = self.object_expr(parameter, span);
        let mut count = match self.small_of(value.ty) {
            Some(right) => value
                .wrapped(|it| ExprKind::Quotient { left: Factor::Value(it), right, round: false })
                .typed(counts),
            None => self.convert(value, counts),
        };
        let steps = [
            (BinaryOp::Add, -least),
            (BinaryOp::Mod, BigInt::one() << size),
            (BinaryOp::Subtract, -least),
        ];
        for (operator, operand) in steps.into_iter().filter(|it| it.1.is_positive()) {
            count = count.binary(operator, Expr::at_position(operand, counts, span));
        }
        let result = match self.small_of(target) {
            Some(right) => count
                .wrapped(|it| ExprKind::Product { left: Factor::Value(it), right, round: false })
                .typed(target),
            None => self.convert(count, target),
        };
        let statement = Statement { kind: StatementKind::Return(Some(result)), span: span.clone() };
        Block { statements: vec![statement], ..Block::default() }
    }

    fn small_of(&self, ty: TypeId) -> Option<Factor> {
        let scalar = self.representation(ty);
        scalar.is_fixed().then(|| Factor::Exact(Box::new(scalar.small().clone())))
    }
}

fn refusal(span: &Span) -> Body {
    Body::Unavailable(Diagnostic::unsupported(span, "this unchecked conversion").help(
        "both types must be scalars without an enumeration clause, and the target must have a \
         value for every pattern of the source's `'Size` bits",
    ))
}
