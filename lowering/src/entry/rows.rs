//! The arguments and outputs of a batch's rows, on their way between memory and registers.

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::{InstBuilder, Type, Value, types};
use cranelift_frontend::{FunctionBuilder, Variable};
use fixlift_ir::{Op, Subtype};

use super::{MEMORY, resize};
use crate::Plan;
use crate::emit::{value_type, word_of};
use crate::memory::{Element, Place, Region};
use crate::plan::StateKind;

/// Where the loop holds a parameter between rows.
#[derive(Clone, Copy)]
enum Home {
    /// Each row loads it.
    Memory,
    /// It was loaded before the first row.
    Value(Value),
    /// It is a state, which goes back to memory after the last row.
    Variable(Variable),
}

pub(super) struct Rows<'a> {
    plan: &'a Plan<'a>,
    /// The start of each region, and then of the keys if there are any.
    pub pointers: Vec<Value>,
    homes: Vec<Home>,
    /// The index of each state among the parameters.
    states: Vec<usize>,
}

impl<'a> Rows<'a> {
    /// Loads what all rows share, and the state.
    pub fn new(builder: &mut FunctionBuilder, plan: &'a Plan<'a>, pointers: Vec<Value>) -> Self {
        let (mut homes, mut states) = (Vec::new(), Vec::new());
        // Each row waits for feedback, so the registers are kept for that. A load of anything else
        // is done in the meantime.
        let feeds_back = plan.state_kinds().contains(&StateKind::Feedback);
        for (parameter, place) in plan.function().parameters().iter().zip(&plan.memory().parameters)
        {
            let is_changed =
                parameter.is_state() && plan.state_kinds()[states.len()] != StateKind::Constant;
            if parameter.is_state() {
                states.push(homes.len());
            }
            let is_shared = plan.memory().regions[place.region].element == Element::Shared;
            if !is_shared || (feeds_back && !is_changed) {
                homes.push(Home::Memory);
                continue;
            }
            let ty = type_of(&parameter.subtype);
            let mut value =
                builder.ins().load(ty, MEMORY, pointers[place.region], place.offset as i32);
            if !is_changed {
                homes.push(Home::Value(value));
                continue;
            }
            // Row code computes in words, so a state that stays one saves a step on the way back.
            let layout = parameter.subtype.ty().layout();
            if plan.fast_path().vector().is_none() && ty.is_int() && layout.bits() < 64 {
                value = resize(builder, value, types::I64, layout.is_signed());
            }
            let variable = builder.declare_var(builder.func.dfg.value_type(value));
            builder.def_var(variable, value);
            homes.push(Home::Variable(variable));
        }
        Self { plan, pointers, homes, states }
    }

    /// The variable of a state that rows change and no key picks.
    pub fn state(&self, state: usize) -> Variable {
        let Home::Variable(variable) = self.homes[self.states[state]] else {
            unreachable!("the state is in memory")
        };
        variable
    }

    /// The address of the element that `row` has in each region.
    pub fn elements(&self, builder: &mut FunctionBuilder, row: Value) -> Vec<Value> {
        let regions = &self.plan.memory().regions;
        let element = |(&Region { bytes, element, .. }, &start): (&Region, &Value)| {
            let index = match element {
                Element::Shared => return start,
                Element::OfRow => row,
                Element::OfKey => {
                    let offset = builder.ins().imul_imm_u(row, size_of::<u32>() as i64);
                    let address = builder.ins().iadd(self.pointers[regions.len()], offset);
                    builder.ins().uload32(MEMORY, address, 0)
                }
            };
            let offset = if bytes.is_power_of_two() {
                builder.ins().ishl_imm_u(index, i64::from(bytes.ilog2()))
            } else {
                builder.ins().imul_imm_u(index, bytes as i64)
            };
            builder.ins().iadd(start, offset)
        };
        regions.iter().zip(&self.pointers).map(element).collect()
    }

    pub fn arguments(&self, builder: &mut FunctionBuilder, elements: &[Value]) -> Vec<Value> {
        let parameters = self.plan.function().parameters().iter();
        let mut arguments = Vec::new();
        for ((parameter, place), home) in
            parameters.zip(&self.plan.memory().parameters).zip(&self.homes)
        {
            arguments.push(match *home {
                Home::Memory => {
                    let ty = type_of(&parameter.subtype);
                    builder.ins().load(ty, MEMORY, elements[place.region], place.offset as i32)
                }
                Home::Value(value) => value,
                Home::Variable(variable) => builder.use_var(variable),
            });
        }
        arguments
    }

    /// Takes the outputs of a row that has passed its checks.
    pub fn deliver(&self, builder: &mut FunctionBuilder, elements: &[Value], outputs: Vec<Value>) {
        let results = self.plan.function().results().len();
        let homes = self.states.iter().map(|&parameter| self.homes[parameter]);
        let homes = std::iter::repeat_n(Home::Memory, results).chain(homes);
        for ((value, place), home) in
            outputs.into_iter().zip(&self.plan.memory().outputs).zip(homes)
        {
            match home {
                Home::Memory => {
                    builder.ins().store(MEMORY, value, elements[place.region], place.offset as i32);
                }
                Home::Value(_) => {}
                Home::Variable(variable) => {
                    let held = builder.use_var(variable);
                    let is_word =
                        builder.func.dfg.value_type(held) != builder.func.dfg.value_type(value);
                    builder
                        .def_var(variable, if is_word { word_of(builder, value) } else { value });
                }
            }
        }
    }

    /// Puts the state back in memory.
    pub fn finish(&self, builder: &mut FunctionBuilder) {
        let parameters =
            self.plan.function().parameters().iter().zip(&self.plan.memory().parameters);
        for (home, (parameter, place)) in self.homes.iter().zip(parameters) {
            if let Home::Variable(variable) = *home {
                let value = builder.use_var(variable);
                let value = resize(builder, value, type_of(&parameter.subtype), false);
                builder.ins().store(
                    MEMORY,
                    value,
                    self.pointers[place.region],
                    place.offset as i32,
                );
            }
        }
    }

    /// Each state that lags behind a column: its index, that column's place, and the lag.
    pub fn delay_lines(&self) -> impl Iterator<Item = (usize, Place, u32)> {
        let (function, memory) = (self.plan.function(), self.plan.memory());
        self.plan.state_kinds().iter().enumerate().filter_map(move |(state, kind)| {
            let StateKind::Delay { source, lag } = *kind else { return None };
            let Op::Parameter(index) = function[source].op else { return None };
            let place = memory.parameters[index];
            (memory.regions[place.region].element == Element::OfRow).then_some((state, place, lag))
        })
    }

    /// Sets each delay line as it is before `row`, from the rows that have passed just before it.
    pub fn reload_delay_lines(&self, builder: &mut FunctionBuilder, row: Value) {
        let elements = self.elements(builder, row);
        for (state, place, lag) in self.delay_lines() {
            let ty = type_of(&self.plan.function().next_states()[state].subtype);
            let back = lag as usize * self.plan.memory().regions[place.region].bytes;
            let offset = place.offset as i32 - back as i32;
            let mut value = builder.ins().load(ty, MEMORY, elements[place.region], offset);
            if ty.is_float() {
                value = canonical(builder, value, ty);
            }
            builder.def_var(self.state(state), value);
        }
    }
}

/// Every NaN leaves as the same one.
fn canonical(builder: &mut FunctionBuilder, value: Value, ty: Type) -> Value {
    let nan = if ty == types::F32 {
        builder.ins().f32const(f32::NAN)
    } else {
        builder.ins().f64const(f64::NAN)
    };
    let is_nan = builder.ins().fcmp(FloatCC::Unordered, value, value);
    builder.ins().select(is_nan, nan, value)
}

fn type_of(subtype: &Subtype) -> Type {
    value_type(subtype.ty().layout())
}
