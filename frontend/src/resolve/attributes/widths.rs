//! `'Fore` and `'Width`, which are computed at run time where the bounds are (RM 3.5, 3.5.10).

use fixlift_ir::{BigInt, Kind, Layout, Rational, Span};

use crate::Diagnostic;
use crate::resolve::state::{Form, Operand};
use crate::resolve::{Resolved, Resolver};
use crate::syntax::{BinaryOperator, Operator};
use crate::typed::{SubtypeId, TypeId};

/// The length of the image of each character.
fn character_width(code: usize) -> usize {
    match code {
        8..=15 | 25 | 28..=31 | 141 | 149 | 156 | 158 => "BS".len(),
        128 | 129 | 132 | 153 => "RESERVED_128".len(),
        173 => "SOFT_HYPHEN".len(),
        _ => 3,
    }
}

/// A width, and the values that need it.
struct Band {
    width: usize,
    from: Rational,
    to: Rational,
}

impl Resolver {
    pub(super) fn fore(&mut self, subtype: SubtypeId, span: &Span) -> Resolved<Operand> {
        let bands = self.numeric_bands(self.type_of(subtype), 0);
        self.widest(subtype, bands, 2, span)
    }

    pub(super) fn width(&mut self, subtype: SubtypeId, span: &Span) -> Resolved<Operand> {
        let (ty, scalar) = (self.type_of(subtype), self.envelope(subtype));
        let single = |(position, width): (usize, usize)| {
            let position = Rational::from(BigInt::from(position));
            Band { width, from: position.clone(), to: position }
        };
        let bands = match scalar.ty().kind() {
            Kind::Boolean => {
                ["FALSE".len(), "TRUE".len()].into_iter().enumerate().map(single).collect()
            }
            Kind::Character if scalar.ty().layout() != Layout::U8 => {
                return Err(Diagnostic::unsupported(span, "`'Width` of wide characters"));
            }
            Kind::Character => (0..256).map(character_width).enumerate().map(single).collect(),
            Kind::Enumeration { literals } => {
                literals.iter().map(|it| it.chars().count()).enumerate().map(single).collect()
            }
            Kind::Float => {
                let digits = scalar.digits().unwrap_or_default().max(2) as usize;
                let exponent = if scalar.ty().layout() == Layout::F32 { "E+38" } else { "E+308" };
                let last = scalar.ty().real(scalar.ty().last()).expect("it is finite");
                vec![Band { width: "-.".len() + digits + exponent.len(), from: -&last, to: last }]
            }
            _ => self.numeric_bands(ty, scalar.aft().map_or(0, |aft| 1 + aft as usize)),
        };
        self.widest(subtype, bands, 0, span)
    }

    /// The values with each number of digits before the point. A sign and `extra` add to that.
    fn numeric_bands(&self, ty: TypeId, extra: usize) -> Vec<Band> {
        let scalar = self.representation(ty);
        let [first, last] =
            [scalar.first(), scalar.last()].map(|it| scalar.real(it).expect("it is a count"));
        let mut bands = vec![Band { width: 2 + extra, from: first.clone(), to: last.clone() }];
        for (digits, power) in
            (2..).zip(std::iter::successors(Some(BigInt::from(10)), |it| Some(it * 10)))
        {
            let (width, least) = (
                1 + digits + extra,
                (Rational::from(power) / scalar.small()).ceil() * scalar.small(),
            );
            let count = bands.len();
            bands.extend((least <= last).then(|| Band {
                width,
                from: least.clone(),
                to: last.clone(),
            }));
            bands.extend((-&least >= first).then(|| Band {
                width,
                from: first.clone(),
                to: -least,
            }));
            if bands.len() == count {
                break;
            }
        }
        bands
    }

    /// The greatest width among the `bands` that the range of `subtype` meets, or else `none`.
    fn widest(
        &mut self,
        subtype: SubtypeId,
        mut bands: Vec<Band>,
        none: usize,
        span: &Span,
    ) -> Resolved<Operand> {
        let (ty, boolean, integer) =
            (self.type_of(subtype), self.standard.boolean, self.standard.integer);
        self.budget.spend(16 * bands.len(), span)?;
        let range = self.subtype_operands(subtype, span);
        let is_null = self.apply_operator(
            Operator::Binary(BinaryOperator::Greater),
            vec![range.low.clone(), range.high.clone()],
            boolean,
            span,
        )?;
        let mut widest = Operand::whole(none, integer, span);
        bands.sort_by_key(|it| it.width);
        for Band { width, from, to } in bands {
            let [from, to] = [from, to].map(|it| Operand::exact(it, ty, span));
            let at_most = Operator::Binary(BinaryOperator::LessEqual);
            let reaches =
                self.apply_operator(at_most, vec![from, range.high.clone()], boolean, span)?;
            let starts =
                self.apply_operator(at_most, vec![range.low.clone(), to], boolean, span)?;
            let meets = self.apply_operator(
                Operator::Binary(BinaryOperator::And),
                vec![reaches, starts],
                boolean,
                span,
            )?;
            widest = self.choose(meets, Operand::whole(width, integer, span), widest)?;
        }
        let widest = self.choose(is_null, Operand::whole(none, integer, span), widest)?;
        Ok(Operand { ty: self.standard.universal_integer, ..widest })
    }

    fn choose(
        &mut self,
        condition: Operand,
        then: Operand,
        otherwise: Operand,
    ) -> Resolved<Operand> {
        Ok(match (condition.truth(), condition.form) {
            (_, Form::Computed(condition)) => {
                condition.select(self.materialise(then)?, self.materialise(otherwise)?).into()
            }
            (Some(true), _) => then,
            _ => otherwise,
        })
    }
}
