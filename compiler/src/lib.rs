//! Internal to fixlift: a small Ada compiler.
