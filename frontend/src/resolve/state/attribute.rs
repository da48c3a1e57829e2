//! The attributes of scalar subtypes that are functions, and so can be renamed.

use fixlift_ir::Rounding;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Attribute {
    Succ,
    Pred,
    Min,
    Max,
    Pos,
    Val,
    Mod,
    Image,
    Value,
    Round,
    Machine,
    /// The floating-point value without a fraction that this rounding gives.
    Integral(Rounding),
}

impl Attribute {
    pub fn named(key: &str) -> Option<Self> {
        Some(match key {
            "succ" => Self::Succ,
            "pred" => Self::Pred,
            "min" => Self::Min,
            "max" => Self::Max,
            "pos" => Self::Pos,
            "val" => Self::Val,
            "mod" => Self::Mod,
            "image" => Self::Image,
            "value" => Self::Value,
            "round" => Self::Round,
            "machine" | "model" => Self::Machine,
            "floor" => Self::Integral(Rounding::Floor),
            "ceiling" => Self::Integral(Rounding::Ceiling),
            "truncation" => Self::Integral(Rounding::Truncate),
            "rounding" | "machine_rounding" => Self::Integral(Rounding::Nearest),
            "unbiased_rounding" => Self::Integral(Rounding::Even),
            _ => return None,
        })
    }
}
