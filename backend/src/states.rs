//! The state of a subprogram between rows, once or for each of many keys.

use fixlift_ir::{Check, Failure, Function, Layout, Parameter, Value};
use fixlift_lowering::memory::state_layout;

/// A state for each key from zero up. Each value in it lies in its subtype.
#[derive(Clone, Debug)]
pub struct States {
    parameters: Vec<Parameter>,
    offsets: Vec<usize>,
    /// The size of one key's state.
    stride: usize,
    /// Generated code needs no alignment here.
    bytes: Vec<u8>,
    /// What each new key starts from.
    initial: Vec<u8>,
    keys: usize,
}

impl States {
    /// The state of one key, at its [initial values](Parameter::initial_value). Fails the range
    /// check of the first that lies outside its subtype.
    pub fn new(function: &Function) -> Result<Self, Failure> {
        Self::starting_from(
            function,
            &Vec::from_iter(function.states().map(Parameter::initial_value)),
        )
    }

    /// The state of one key. It and every later key start from `values`, one for each state.
    pub fn starting_from(function: &Function, values: &[Value]) -> Result<Self, Failure> {
        let (offsets, stride) = state_layout(function);
        let parameters = function.states().cloned().collect();
        let (bytes, initial) = (vec![0; stride], Vec::new());
        let mut states = Self { parameters, offsets, stride, bytes, initial, keys: 1 };
        states.set(0, values)?;
        states.initial = states.bytes.clone();
        Ok(states)
    }

    /// The number of keys.
    pub fn keys(&self) -> usize {
        self.keys
    }

    /// Drops the keys from `keys` on, or adds new ones up to it.
    pub fn resize(&mut self, keys: usize) {
        self.bytes.truncate(keys * self.stride);
        for _ in self.keys..keys {
            self.bytes.extend(&self.initial);
        }
        self.keys = keys;
    }

    /// The value of each state of `key`.
    pub fn get(&self, key: usize) -> Vec<Value> {
        let value = |state| Value::from_bits(self.bits(key, state), self.layout(state));
        (0..self.parameters.len()).map(value).collect()
    }

    /// Sets each state of `key`, unless a value lies outside its subtype.
    ///
    /// # Panics
    ///
    /// Unless there is a value for each state.
    pub fn set(&mut self, key: usize, values: &[Value]) -> Result<(), Failure> {
        assert_eq!(values.len(), self.parameters.len(), "a value for each state");
        for (Parameter { subtype, node, .. }, value) in self.parameters.iter().zip(values) {
            if !subtype.ty().holds(value) || !subtype.contains(value) {
                return Err(Failure { check: Check::Range, node: *node });
            }
        }
        for (state, value) in values.iter().enumerate() {
            self.set_bits(key, state, value.canonical().to_bits(self.layout(state)));
        }
        Ok(())
    }

    /// The bytes of one state of `key`, as the low ones of the result. The others are zero.
    pub fn bits(&self, key: usize, state: usize) -> u128 {
        let (mut bytes, size) = ([0; 16], self.layout(state).bytes());
        bytes[..size]
            .copy_from_slice(&self.bytes[key * self.stride + self.offsets[state]..][..size]);
        u128::from_le_bytes(bytes)
    }

    pub(crate) fn set_bits(&mut self, key: usize, state: usize, bits: u128) {
        let (start, size) = (key * self.stride + self.offsets[state], self.layout(state).bytes());
        self.bytes[start..][..size].copy_from_slice(&bits.to_le_bytes()[..size]);
    }

    pub(crate) fn layout(&self, state: usize) -> Layout {
        self.parameters[state].subtype.ty().layout()
    }

    /// Whether these are states of the subtypes that `function` has.
    pub(crate) fn suit(&self, function: &Function) -> bool {
        self.parameters.iter().map(|it| &it.subtype).eq(function.states().map(|it| &it.subtype))
    }

    pub(crate) fn start(&mut self) -> *mut u8 {
        self.bytes.as_mut_ptr()
    }
}
