//! Internal to fixlift: plans and Cranelift IR for the expression IR.
