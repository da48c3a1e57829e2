//! Internal to fixlift: Ada text to a typed tree and the expression IR.
