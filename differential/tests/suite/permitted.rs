//! The chosen result is always one that the standard permits.

use fixlift_audit::inputs::{Family, Sampler};
use fixlift_differential::for_all_cases;
use fixlift_ir::model;

#[test]
fn the_chosen_result_is_a_permitted_one() {
    for_all_cases(300, |case, function| {
        let mut sampler = Sampler::new(function, case.seed);
        for row in Family::ALL.into_iter().flat_map(|family| sampler.rows(family, 6)) {
            let (chosen, permitted) =
                (model::evaluate(function, &row), model::permitted(function, &row));
            if !permitted.contains(&chosen) {
                return Err(format!("{row:?} gives {chosen:?}, outside {permitted:?}"));
            }
        }
        Ok(())
    });
}
