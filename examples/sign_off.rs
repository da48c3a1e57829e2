//! What a build script might ask of a package before it links its functions: `inspect`, `verify`
//! and `build`, without the command.

use fixlift::inspect::Plan;
use fixlift::objects::Library;
use fixlift::verify::{Options, Verifier};
use fixlift::{Modes, Package, Target};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let package = Package::parse("invoice.ads", include_str!("invoice.ads"), Modes::default())?;
    if let Some(it) = package.left_out().next() {
        return Err(format!("{}: {} is left out: {}", it.location, it.name, it.reason).into());
    }
    let target = Target::new(None, Some("baseline"))?;
    let mut library = Library::new(package.name()).with_source_name("invoice.ads");
    for (name, function) in package.functions() {
        let function = function?;
        let plan = Plan::new(&function, &target);
        println!("{name} {}", if plan.can_raise() { "can raise" } else { "cannot raise" });
        for bound in plan.error_bounds() {
            let distance = bound.guaranteed().ok_or("there is no error bound")?;
            println!("{} is within {distance} of the exact value", bound.result());
        }
        let tally = Verifier::compile(&function, &target)?.run(Options::default())?;
        println!("{name} agrees with the model on {} rows", tally.rows);
        library.add(name, &function);
    }
    println!("the object has {} bytes", library.build(&target)?.bytes().len());
    Ok(())
}
