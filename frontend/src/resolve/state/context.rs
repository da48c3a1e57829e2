//! What the text around a construct changes about its meaning.

/// Set for the extent of a construct, and restored after it. A library unit starts from the default.
#[derive(Clone, Copy, Default)]
pub struct Context {
    pub instance_depth: usize,
    /// Whether this is a body, and not the specification of an instance.
    pub is_in_body: bool,
    /// Whether this is a default expression, which is evaluated elsewhere.
    pub is_in_default: bool,
    pub is_ghost: bool,
    /// Whether the operation being built is not static, though its operands may be known: it is not
    /// static in its generic's text, or it converts to a subtype that is not.
    pub is_nonstatic: bool,
    /// Whether a static expression that fails a check raises, instead of being illegal: in an
    /// instance, and in a branch that a static condition skips (RM 4.9).
    pub tolerates_static_failure: bool,
}

impl Context {
    pub fn is_in_instance(self) -> bool {
        self.instance_depth > 0
    }

    /// That of an instance that lies here.
    pub fn of_instance(self) -> Self {
        Self { instance_depth: self.instance_depth + 1, tolerates_static_failure: true, ..self }
    }
}

/// What the pragmas so far have asked to be checked (RM 11.4.2).
#[derive(Clone, Copy, Default)]
pub struct Policy {
    pub checks_assertions: bool,
    pub runs_ghosts: bool,
}
