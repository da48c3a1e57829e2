//! Internal to fixlift: numeric types, the expression IR and the exact model.
