//! What the public API offers beyond the command's use of it: kinds of error, hints, and its guards.

use std::io;
use std::num::NonZeroU64;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use fixlift::files::{Job, Observer};
use fixlift::inspect::Plan;
use fixlift::objects::Library;
use fixlift::programs::Program;
use fixlift::verify::{Options, Verifier};
use fixlift::{
    Builder, Check, Error, ErrorKind, Function, Hint, Modes, Package, Rounding, Target, Type,
};

use crate::api::function_of_kinds;
use crate::support::Folder;

fn host() -> Target {
    Target::host().unwrap()
}

fn sum(parameters: &[&str], modes: Modes) -> Function {
    let (ty, mut builder) = (Type::modular("Octet", 255).unwrap(), Builder::new("Sum", modes));
    let terms = Vec::from_iter(parameters.iter().map(|it| builder.parameter(it, &ty).unwrap()));
    let sum = terms.into_iter().reduce(|sum, term| builder.add(sum, term).unwrap());
    builder.finish(sum.unwrap(), &ty).unwrap()
}

#[test]
fn a_plan_has_a_bound_or_none_and_states_its_functions_modes() {
    let text = "package P is
        type Third is delta 1.0 / 3.0 range 0.0 .. 10.0 with Small => 1.0 / 3.0;
        type Sample is delta 2.0**(-15) range -1.0 .. 1.0;
        function Part (X : Third) return Third is (X / 2);
        function Ratio (A, B : Sample) return Sample is (A / Sample (B * B));
    end P;";
    let modes = Modes::default().with_rounding(Rounding::Nearest);
    let package = Package::parse("p.ads", text, modes).unwrap();
    let [part, ratio] = ["Part", "Ratio"].map(|name| package.function(name).unwrap());
    let plan = Plan::new(&part, &host());
    let [bound] = &plan.error_bounds()[..] else { panic!("a function has one result") };
    // Half a small.
    assert_eq!((bound.result(), bound.guaranteed()), ("Part", Some("1/6")));
    assert!(plan.to_string().contains("rounding nearest") && !plan.to_string().contains('\x1b'));
    assert!(!plan.can_raise() && Plan::new(&ratio, &host()).can_raise());
}

#[test]
fn a_verifier_reports_progress_and_refuses_what_it_cannot_run() {
    let share = function_of_kinds("Share");
    let (verifier, done) = (Verifier::compile(&share, &host()).unwrap(), AtomicU64::new(0));
    let progress = |rows, total| {
        assert_eq!(total, 1100);
        done.fetch_add(rows, Ordering::Relaxed);
    };
    let options = Options::default().with_rows(NonZeroU64::new(1100).unwrap());
    let tally = verifier.run(options.with_progress(&progress)).unwrap();
    assert_eq!((tally.rows, tally.is_exhaustive, done.into_inner()), (1100, false, 1100));
    assert_eq!(verifier.repeat("1").unwrap_err().kind(), ErrorKind::Data);

    let other = if cfg!(target_arch = "x86_64") { "aarch64" } else { "x86_64" };
    let foreign = Target::new(Some(&format!("{other}-unknown-linux-gnu")), None).unwrap();
    assert_eq!(Verifier::compile(&share, &foreign).unwrap_err().kind(), ErrorKind::Target);
}

#[test]
fn a_library_refuses_what_its_header_could_not_say() {
    let plain = sum(&["A"], Modes::default());
    let even = sum(&["A"], Modes::default().with_rounding(Rounding::Even));
    for (name, functions, kind) in [
        ("P", &[][..], ErrorKind::Arguments),
        ("P", &[("F", &plain), ("G", &even)], ErrorKind::Arguments),
        ("P", &[("F", &plain), ("f", &plain)], ErrorKind::Symbol),
        ("P", &[("F (x)", &plain)], ErrorKind::Symbol),
        ("1st", &[("F", &plain)], ErrorKind::Symbol),
        ("", &[("F", &plain)], ErrorKind::Symbol),
    ] {
        let mut library = Library::new(name);
        functions.iter().for_each(|(name, function)| library.add(name, function));
        assert_eq!(library.build(&host()).unwrap_err().kind(), kind, "{library:?}");
    }
}

#[test]
fn any_names_of_parameters_make_a_header() {
    let mut library = Library::new("P");
    library.add("F", &sum(&["A", "a", "2nd", "", "result_", "unit price"], Modes::default()));
    let (object, folder) = (library.build(&host()).unwrap(), Folder::new());
    let expected = "p_f(uint8_t a, uint8_t argument2_, uint8_t argument3_, uint8_t argument4_, \
                    uint8_t argument5_, uint8_t argument6_, uint8_t *result);";
    assert!(object.header().contains(expected), "{}", object.header());

    let twice = object.write(folder.path("p.o"), folder.path("p.o"));
    assert_eq!(twice.unwrap_err().kind(), ErrorKind::Arguments);
    let lost = object.write(folder.path("p.o"), folder.path("absent/p.h")).unwrap_err();
    assert_eq!((lost.kind(), lost.io_kind()), (ErrorKind::Io, Some(io::ErrorKind::NotFound)));
    assert!(!folder.path("p.o").exists());
}

fn run_on(job: Job, text: &str) -> Result<String, Error> {
    let folder = Folder::new();
    folder.write("in.csv", text);
    job.with_input(folder.path("in.csv")).with_output(folder.path("out.csv")).run()?;
    Ok(folder.read("out.csv"))
}

#[test]
fn a_job_that_fails_says_how_and_what_would_help() {
    let share = Job::new(&function_of_kinds("Share"));
    let failure = |text| run_on(share.clone(), text).unwrap_err();

    let raised = failure("Total_Cost,Guests\n1,0\n");
    assert_eq!((raised.kind(), raised.check()), (ErrorKind::Raised, Some(Check::DivisionByZero)));
    assert_eq!(raised.location().unwrap().file, "kinds.ads");
    let inexact = failure("Total_Cost,Guests\n1.0055,1\n");
    assert_eq!((inexact.kind(), inexact.hint()), (ErrorKind::Data, Some(&Hint::AcceptInexact)));
    let missing = failure("Total_Cost,Gests\n1,1\n");
    let Some(Hint::ChooseColumn { parameter, nearest, .. }) = missing.hint() else {
        panic!("{missing:?}")
    };
    assert_eq!((&**parameter, nearest.as_deref()), ("Guests", Some("Gests")));

    let absent = share.clone().with_input(Folder::new().path("absent.csv")).run().unwrap_err();
    assert_eq!((absent.kind(), absent.io_kind()), (ErrorKind::Io, Some(io::ErrorKind::NotFound)));
    assert_eq!(share.run_once().unwrap_err().kind(), ErrorKind::Arguments);
    assert_eq!(share.with_result_names(&["A", "B"]).unwrap_err().kind(), ErrorKind::Arguments);
}

#[test]
fn an_observer_hears_of_a_default() {
    struct Notes(Mutex<String>);
    impl Observer for Notes {
        fn note(&self, message: &str) {
            self.0.lock().unwrap().push_str(message);
        }
    }
    let notes = Notes(Mutex::default());
    let job = Job::new(&function_of_kinds("Scaled")).with_observer(&notes);
    assert_eq!(run_on(job, "X\n1.25\n").unwrap(), "X,Scaled\n1.25,2.50\n");
    assert!(notes.0.into_inner().unwrap().contains("no column Factor"));
}

#[test]
fn an_exception_that_ends_a_program_is_an_error() {
    let text = "procedure Main is Stop : exception; begin raise Stop; end Main;";
    let program = Program::parse("main.adb", text, Modes::default()).unwrap();
    let error = program.run(&host(), io::empty(), io::sink(), io::sink()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unhandled);
    assert!(error.to_string().contains("MAIN.STOP"), "{error}");
    assert_eq!(Program::load(&[""; 0], Modes::default()).unwrap_err().kind(), ErrorKind::Source);
}
