//! Which subprograms are optimised.
//!
//! Cranelift's optimiser takes more than linear time in a function's length, and for each
//! instruction time that is quadratic in the depth of the loops around it. Jumps backward can nest
//! loops without end.

use cranelift_codegen::Context;
use cranelift_codegen::isa::{self, OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};

const MOST_INSTRUCTIONS: usize = 50_000;
const DEEPEST_LOOP: usize = 32;

pub fn is_cheap_to_optimise(context: &mut Context) -> bool {
    if context.func.dfg.num_insts() > MOST_INSTRUCTIONS {
        return false;
    }
    context.flowgraph();
    context.compute_loop_analysis();
    let mut blocks = context.func.layout.blocks();
    blocks.all(|block| context.loop_analysis.loop_level(block).level() <= DEEPEST_LOOP)
}

/// `isa` without its optimiser.
pub fn unoptimised(isa: &dyn TargetIsa) -> OwnedTargetIsa {
    let mut flags = settings::builder();
    for flag in isa.flags().iter() {
        flags.set(flag.name, &flag.value_string()).expect("Cranelift has this setting");
    }
    flags.set("opt_level", "none").expect("Cranelift has this setting");
    let builder = isa::Builder::from_target_isa(isa);
    builder.finish(settings::Flags::new(flags)).expect("only the optimiser differs")
}

#[cfg(test)]
mod tests {
    use cranelift_codegen::settings::OptLevel;
    use fixlift_ir::Modes;
    use fixlift_lowering::Target;

    use super::*;
    use crate::emit::Image;
    use crate::memory::Memory;

    fn is_optimised(statements: &str) -> bool {
        let text = format!("procedure Main is X : Integer := 0; begin {statements} end Main;");
        let program = fixlift_frontend::parse_program("main.adb", &text, Modes::default()).unwrap();
        let (target, mut memory) = (Target::host().unwrap(), Memory::new().unwrap());
        let mut image = Image::new(&program, &target, &mut memory).unwrap();
        image.emit(None).unwrap();
        let (main, _) = image.next_needed().unwrap();
        is_cheap_to_optimise(&mut Context::for_function(image.emit(Some(main)).unwrap()))
    }

    #[test]
    fn deep_loops_are_not_optimised_however_they_are_written() {
        let nested =
            |depth| "while X > 0 loop ".repeat(depth) + "null;" + &"end loop;".repeat(depth);
        assert!(is_optimised(&nested(DEEPEST_LOOP)));
        assert!(!is_optimised(&nested(DEEPEST_LOOP + 1)));
        assert!(is_optimised(&nested(1).repeat(200)));
        let jump = |at| format!("<<L{at}>> if X = 1 then goto L{}; end if;", at / 2);
        assert!(!is_optimised(&String::from_iter((0..200).map(jump))));
    }

    #[test]
    fn a_long_subprogram_is_not_optimised() {
        assert!(is_optimised(&"X := 1;".repeat(1_000)));
        assert!(!is_optimised(&"X := 1;".repeat(MOST_INSTRUCTIONS / 2)));
    }

    #[test]
    fn only_the_optimiser_is_switched_off() {
        let target = Target::host().unwrap();
        let (usual, plain) = (target.isa(), unoptimised(&**target.isa()));
        assert_eq!(plain.flags().opt_level(), OptLevel::None);
        assert!(plain.flags().enable_probestack());
        let features =
            |isa: &OwnedTargetIsa| Vec::from_iter(isa.isa_flags().iter().map(|it| it.to_string()));
        assert_eq!(features(&plain), features(usual));
    }
}
