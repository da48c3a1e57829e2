//! Numbers and values as text, both ways. Nothing here passes through a float on the way.
//!
//! [`parse_literal`] and [`parse_number`] share the one grammar of numbers. A [`Reader`] and a
//! [`Printer`] are made once for a type, and then take machine-word short cuts where they can.

mod number;
mod plain;
mod print;
mod read;
#[cfg(test)]
mod tests;

pub use number::{
    Literal, MAX_EXPONENT, MAX_NUMBER_LENGTH, NumberError, is_number, parse_literal, parse_number,
};
pub use print::{Printer, print, print_exact};
pub use read::{Inexact, ReadError, ReadOptions, Reader};

const EXCERPT_LENGTH: usize = 40;

/// A short piece of users' text for a message, on one line and without control characters.
pub fn excerpt(text: &str) -> String {
    let mut characters = text.chars();
    let mut piece = String::new();
    for character in characters.by_ref().take(EXCERPT_LENGTH) {
        if character.is_control() {
            piece.extend(character.escape_default())
        } else {
            piece.push(character)
        }
    }
    if characters.next().is_some() {
        piece.push_str("...");
    }
    piece
}

/// 10^0 to 10^38: all that a `u128` holds.
const POWERS_OF_TEN: [u128; 39] = {
    let mut powers = [1; 39];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = powers[exponent - 1] * 10;
        exponent += 1;
    }
    powers
};

/// `numerator / denominator`, to the nearest with ties upward.
fn nearest_quotient(numerator: u128, denominator: u128) -> u128 {
    let quotient = numerator / denominator;
    let remainder = numerator - quotient * denominator;
    quotient + u128::from(remainder >= denominator - remainder)
}

/// The numerator and the denominator of a small, if both fit in a machine word pair.
fn narrow_ratio(small: &crate::Rational) -> Option<(u128, u128)> {
    small.numer().try_into().ok().zip(small.denom().try_into().ok())
}
