//! Exact, checked fixed-point and decimal arithmetic, compiled to machine code.
