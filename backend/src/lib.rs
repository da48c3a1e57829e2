//! Internal to fixlift: JIT memory, object files and listings.
