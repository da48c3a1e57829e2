//! Runs machine code between unmapped pages: on this machine, or in an emulator if this one lacks
//! the instructions.

pub mod emulator;
pub mod image;
mod native;

use fixlift_backend::{Compiled, RowFailure, Target};
use fixlift_ir::Function;
use fixlift_lowering::Plan;
use fixlift_lowering::entry::{self, Report};

pub use image::Placement;
use image::{Access, Image, Span, Word};

/// A plan's [reporting batch](entry::reporting_batch) as machine code.
pub struct Program {
    bytes: Vec<u8>,
    is_written: Vec<bool>,
}

impl Program {
    pub fn new(plan: &Plan) -> Self {
        let code = Compiled::new(entry::reporting_batch(plan), plan.target());
        let code = code.unwrap_or_else(|why| panic!("{why}\n{}", plan.function()));
        let is_written = plan.memory().regions.iter().map(|region| region.is_written);
        Self { bytes: code.bytes, is_written: is_written.collect() }
    }

    /// A call on `rows` rows, which stops after `room` of them have raised.
    pub fn job(&self, regions: &[(Vec<u8>, Placement)], rows: usize, room: usize) -> Job {
        let mut image = Image::default();
        let code = image.add(&self.bytes, Access::Execute, Placement::Start);
        let regions = regions.iter().zip(&self.is_written).map(|((bytes, placement), &written)| {
            image.add(bytes, if written { Access::Write } else { Access::Read }, *placement)
        });
        let regions = Vec::from_iter(regions);
        let list = image.add_list(&regions);
        let reports = vec![0; room * size_of::<Report>()];
        let reports = image.add(&reports, Access::Write, Placement::End);
        let [first, rows, room] = [0, rows, room].map(Word::Number);
        image.call(code.start(), [list.start(), first, rows, reports.start(), room]);
        Job { image, regions, reports }
    }
}

/// One call of a program, with its memory.
pub struct Job {
    image: Image,
    regions: Vec<Span>,
    reports: Span,
}

/// What a job leaves.
pub struct Outcome {
    pub regions: Vec<Vec<u8>>,
    reports: Vec<Report>,
}

impl Outcome {
    pub fn failures(&self, function: &Function) -> Vec<RowFailure> {
        let decode = |it: &Report| RowFailure { row: it.row(), failure: it.failure(function) };
        self.reports.iter().map(decode).collect()
    }
}

/// Runs jobs that were compiled for `target`. Natively, one that touches an unmapped page ends the
/// process; the emulator tells the fault in the place of its outcome.
pub fn run(target: &Target, jobs: Vec<Job>) -> Vec<Result<Outcome, String>> {
    let (mut images, spans): (Vec<_>, Vec<_>) =
        jobs.into_iter().map(|job| (job.image, (job.regions, job.reports))).unzip();
    let returned = if target.runs_on_host() {
        images.iter_mut().map(|image| Ok(native::run(image))).collect()
    } else {
        emulator::run(&mut images, emulator::ALL_REGISTERS)
    };
    let outcomes = images.iter().zip(spans).zip(returned);
    let outcomes = outcomes.map(|((image, (regions, reports)), count)| {
        let count = count?;
        image.check_margins()?;
        let regions = regions.iter().map(|region| image[region].to_vec()).collect();
        let reports = image[&reports].chunks(size_of::<Report>()).take(count);
        Ok(Outcome { regions, reports: reports.map(native::report).collect() })
    });
    outcomes.collect()
}
