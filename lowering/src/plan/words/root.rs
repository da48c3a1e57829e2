//! Square roots of integers of any length.

use cranelift_codegen::ir::condcodes::IntCC;
use fixlift_ir::range::power_of_two;
use fixlift_ir::{Interval, Layout, Rounding};

use super::Words;
use super::estimate::MAGIC;
use super::int::Int;
use crate::plan::root::ESTIMATED_ROOT_BITS;
use crate::plan::{Divider, Fit, Root};

impl Words {
    /// With `h = floor (2 * root)`, the root is `h / 2` or lies strictly between that and the next
    /// half. No rounding changes in between, so `h / 2 + 1/4` stands for it there.
    pub(super) fn root(&mut self, root: &Root, operand: &Int, range: Interval) -> Int {
        let ratio = &root.quadruple.ratio;
        let operands = [self.assume(operand, ratio.product.clone())];
        let radicand = self.scale(&root.quadruple, &operands);
        let radicand = self.fit(radicand, &Fit::Fits, &ratio.rounded(Rounding::Truncate)).value;
        let halves = self.integer_root(&radicand, &root.refinements);

        let (square, denominator) =
            (self.multiply(&halves, &halves), self.constant(ratio.denominator.clone()));
        let (reached, wanted) =
            (self.multiply(&square, &denominator), self.dividend(ratio, &operands));
        let is_inexact = self.compare(IntCC::NotEqual, &reached, &wanted);
        let (doubled, is_inexact) = (self.shift_left(&halves, 1), self.boolean(is_inexact));
        let quarters = self.add(&doubled, &is_inexact);
        let rounded = self.round_by_shift(&quarters, 2, root.rounding);
        self.assume(&rounded, range)
    }

    /// `floor (sqrt (n))`, from an estimate that is that or one more.
    fn integer_root(&mut self, n: &Int, refinements: &[(u32, Divider)]) -> Int {
        let roots = Interval::new(0, n.range.max.sqrt());
        let estimate = if refinements.is_empty() {
            self.estimated_root(n)
        } else {
            self.refined_root(n, refinements)
        };
        let estimate = self.assume(&estimate, Interval::new(0, &roots.max + 1));
        let excess = self.root_excess(n, &estimate);
        self.add_within(&estimate, &excess, roots)
    }

    /// -1 if `estimate` is above the root of `n`, and otherwise 0. It is at most 1 from that root, so
    /// the remainder is at most `2 * estimate + 1` in size, and higher words cancel.
    fn root_excess(&mut self, n: &Int, estimate: &Int) -> Int {
        let remainders = Interval::symmetric(&estimate.range.max * 2 + 1);
        let low_words = Interval::unsigned(64 * remainders.words() as u32);
        let square = self.multiply_within(estimate, estimate, low_words);
        let remainder = self.subtract_within(n, &square, remainders);
        let sign = self.sign_mask(&remainder).expect("the range has negative members");
        self.minus_one_if(sign)
    }

    /// With `e = 2^-53`, converting costs `3e`, which the root halves, and the root costs `e`. Below
    /// 2^50 that is less than a half, so the nearest whole number is less than 1 from the root.
    fn estimated_root(&mut self, n: &Int) -> Int {
        let (size, magic) = (self.approximate(n), self.code.fconst(Layout::F64, MAGIC));
        let root = self.code.sqrt(size);
        let biased = self.code.fadd(root, magic);
        let words = vec![self.unbias(biased, MAGIC)];
        self.int(words, Interval::new(0, power_of_two(ESTIMATED_ROOT_BITS)))
    }

    /// `n` is shifted by an even count until one of its top two bits is set, and `m` is its top `2b`
    /// bits. Let `a`, of `b - k` bits, be less than 1 from the root of `m / 4^k`. A step of Newton's
    /// from `x = a * 2^k` lands above the root of `m` by `(x - root)^2 / 2x < 2^(2k - b)`, which is
    /// below 1 for `2k < b`. Rounded down, it is again less than 1 from that root.
    fn refined_root(&mut self, n: &Int, refinements: &[(u32, Divider)]) -> Int {
        let (raised, shift) = self.normalise(n);
        let is_odd = self.code.band_imm(shift, 1);
        let raised = self.shift_right_by(&raised, is_odd);
        let all = 64 * n.words.len() as u32;

        let top = self.shift_right(&raised, all - 2 * ESTIMATED_ROOT_BITS);
        let (mut root, mut known) = (self.integer_root(&top, &[]), ESTIMATED_ROOT_BITS);
        for (bits, divider) in refinements {
            let gained = bits - known;
            let divisor =
                self.assume(&root, Interval::new(power_of_two(known - 1), power_of_two(known)));
            let dividend = self.shift_right(&raised, all - 2 * bits + gained + 1);
            let quotient = self.divide(&dividend, &1.into(), Some(&divisor), divider).value;
            let half = self.shift_left(&divisor, gained - 1);
            root = self.add_within(&half, &quotient, Interval::new(0, power_of_two(*bits)));
            known = *bits;
        }
        let back = self.code.ushr_imm(shift, 1);
        let root = self.shift_right_by(&root, back);
        let (is_nonzero, zero) = (self.any_bits(&n.words), self.constant(0));
        self.select(is_nonzero, &root, &zero, root.range.clone())
    }
}
