//! The public API, on slices.

use fixlift::{
    Builder, Check, Column, ErrorKind, Function, Kernel, Layout, Modes, Overflow, Package,
    Relation, Rounding, Target, Type,
};

use crate::support::{INVOICE_ADS, charge, invoice_lines};

fn kind<T: std::fmt::Debug>(result: fixlift::Result<T>) -> ErrorKind {
    result.unwrap_err().kind()
}

pub fn function_of_kinds(name: &str) -> Function {
    let package = Package::parse("kinds.ads", include_str!("kinds.ads"), Modes::default());
    package.unwrap().function(name).unwrap()
}

fn built_charge() -> fixlift::Result<Function> {
    let (money, rate) = (Type::decimal("Money", 12, 2)?, Type::decimal("Rate", 5, 4)?);
    let mut builder = Builder::new("Charge", Modes::default());
    let price = builder.parameter("Price", &money)?;
    let (discount, tax) = (builder.parameter("Discount", &rate)?, builder.parameter("Tax", &rate)?);
    let one = builder.literal(&rate, "1")?;
    let (less, more) = (builder.subtract(one, discount)?, builder.add(one, tax)?);
    let net = builder.multiply(price, less, &money, Rounding::Nearest)?;
    let gross = builder.multiply(net, more, &money, Rounding::Nearest)?;
    builder.finish(gross, &money)
}

#[test]
fn threads_share_a_kernel_from_ada_or_from_the_builder() {
    let package = Package::parse("invoice.ads", INVOICE_ADS, Modes::default()).unwrap();
    let lines: Vec<_> = invoice_lines(1003).collect();
    let prices: Vec<_> = lines.iter().map(|line| line[0]).collect();
    let [discounts, taxes] =
        [1, 2].map(|it| Vec::from_iter(lines.iter().map(|line| line[it] as i32)));
    let expected: Vec<_> = lines.iter().map(|line| charge(line[0], line[1], line[2])).collect();
    for function in [package.function("charge").unwrap(), built_charge().unwrap()] {
        let kernel = Kernel::compile(&function).unwrap();
        let run_from = |first: usize| {
            let columns =
                [(&prices[first..]).into(), (&discounts[first..]).into(), (&taxes[first..]).into()];
            let mut results = vec![0_i64; lines.len() - first];
            kernel.run(&columns, &mut results).unwrap();
            assert_eq!(results, expected[first..]);
        };
        std::thread::scope(|scope| {
            for first in [0, 1, 2, 1003] {
                scope.spawn(move || run_from(first));
            }
        });
    }
}

#[test]
fn columns_that_do_not_fit_are_errors() {
    let kernel = Kernel::compile(&function_of_kinds("Share")).unwrap();
    let (costs, guests) = (Column::new(&[1_i64, 2]), Column::new(&[1_i32, 2]));
    for columns in
        [&[costs][..], &[guests, costs], &[costs, Column::new(&[1_i32])], &[costs, guests, guests]]
    {
        assert_eq!(kind(kernel.run(columns, &mut [0_i64; 2])), ErrorKind::Arguments);
    }
    assert_eq!(kind(kernel.run(&[costs, guests], &mut [0_i64; 3])), ErrorKind::Arguments);
    assert_eq!(kind(kernel.run(&[costs, guests], &mut [0_i32; 2])), ErrorKind::Arguments);
    assert_eq!(kind(kernel.run(&[costs, guests], &mut [0_f64; 2])), ErrorKind::Arguments);
}

#[test]
fn rows_that_raise_are_named_and_left_alone() {
    let kernel = Kernel::compile(&function_of_kinds("Share")).unwrap();
    let columns = [Column::new(&[900, 1, i64::MIN, 1, 8]), Column::new(&[3, 0, -1, 1001, 2])];
    let mut results = [-1_i64; 5];
    let error = kernel.run(&columns, &mut results).unwrap_err();
    assert_eq!((error.kind(), error.row()), (ErrorKind::Raised, Some(1)));
    assert_eq!(error.location().map(|it| (it.file, it.line)), Some(("kinds.ads", 11)));
    assert!(error.to_string().contains("Total_Cost = 0.01, Guests = 0"), "{error}");
    assert_eq!(results, [300, -1, -1, -1, -1]);

    let failures = kernel.run_all(&columns, &mut results).unwrap();
    let failures: Vec<_> = failures.iter().map(|(row, failure)| (*row, failure.check())).collect();
    assert_eq!(failures, [(1, Check::DivisionByZero), (2, Check::Range), (3, Check::Range)]);
    assert_eq!(results, [300, -1, -1, -1, 4]);
}

#[test]
fn a_byte_that_is_no_boolean_or_literal_is_out_of_range() {
    let kernel = Kernel::compile(&function_of_kinds("Pick")).unwrap();
    for (flag, grade) in [([2_u8; 100], [0_u8; 100]), ([1; 100], [3; 100])] {
        let columns = [Column::new(&flag), Column::new(&grade)];
        assert_eq!(kernel.run(&columns, &mut [0_u8; 100]).unwrap_err().check(), Some(Check::Range));
    }
}

#[test]
fn an_argument_can_be_fixed() {
    let share = function_of_kinds("Share");
    let third = share.with_argument("guests", "3").unwrap();
    let mut results = [0_i64];
    Kernel::compile(&third).unwrap().run(&[Column::new(&[1000_i64])], &mut results).unwrap();
    assert_eq!((results, third.parameters()[0].name()), ([333], "Total_Cost"));
    assert_eq!(kind(share.with_argument("Guests", "1001")), ErrorKind::Raised);
    assert_eq!(kind(share.with_argument("Guests", "1e20")), ErrorKind::Raised);
    assert_eq!(kind(share.with_argument("Guests", "few")), ErrorKind::Data);
    assert_eq!(kind(share.with_argument("Hosts", "1")), ErrorKind::Arguments);
    assert_eq!(kind(share.evaluate(&["1"])), ErrorKind::Arguments);
    assert_eq!(kind(share.evaluate(&["1", "-1"])), ErrorKind::Raised);
}

#[test]
fn faults_in_ada_have_a_place() {
    let text = "package P is\n   function F (X : Integer) return Integer is (Y);\nend P;";
    let error = Package::parse("p.ads", text, Modes::default())
        .and_then(|it| it.function("F"))
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Source);
    assert_eq!(error.location().unwrap().to_string(), "p.ads:2:48");
    assert_eq!(kind(Package::load("absent.ads", Modes::default())), ErrorKind::Source);
}

#[test]
fn each_operation_is_the_one_of_its_name() -> fixlift::Result<()> {
    type Binary = fn(
        &mut Builder,
        fixlift::Expression,
        fixlift::Expression,
    ) -> fixlift::Result<fixlift::Expression>;
    let (signed, byte) = (Type::signed("S", -1000, 1000)?, Type::modular("Byte", 255)?);
    let cases: [(Binary, &Type, [&str; 3]); 13] = [
        (Builder::add, &byte, ["200", "100", "44"]),
        (Builder::subtract, &signed, ["-7", "3", "-10"]),
        (Builder::modulo, &signed, ["-7", "3", "2"]),
        (Builder::remainder, &signed, ["-7", "3", "-1"]),
        (Builder::power, &signed, ["-7", "3", "-343"]),
        (Builder::min, &signed, ["-7", "3", "-7"]),
        (Builder::max, &signed, ["-7", "3", "3"]),
        (Builder::and, &byte, ["12", "10", "8"]),
        (Builder::or, &byte, ["12", "10", "14"]),
        (Builder::xor, &byte, ["12", "10", "6"]),
        (|it, left, _| it.not(left), &byte, ["12", "0", "243"]),
        (|it, left, _| it.abs(left), &signed, ["7", "0", "7"]),
        (|it, left, _| it.negate(left), &signed, ["7", "0", "-7"]),
    ];
    for (operation, ty, [left, right, expected]) in cases {
        let mut builder = Builder::new("F", Modes::default());
        let operands = (builder.parameter("L", ty)?, builder.parameter("R", ty)?);
        let result = operation(&mut builder, operands.0, operands.1)?;
        assert_eq!(builder.finish(result, ty)?.evaluate(&[left, right])?, expected);
    }
    Ok(())
}

#[test]
fn modes_and_conversions_apply_as_in_ada() -> fixlift::Result<()> {
    let (sample, real) = (Type::ordinary("Sample", "1/128", "-1", "1")?, Type::float("Real", 15)?);
    let mut builder = Builder::new("F", Modes::default().with_overflow(Overflow::Saturate));
    let argument = builder.parameter("X", &real)?;
    let half = builder.convert(argument, &sample.subtype("Positive", "0", "0.99")?, None)?;
    builder.set_modes(Modes::default().with_rounding(Rounding::Ceiling));
    let half = builder.divide(half, "2", &sample, None)?;
    let function = builder.finish(half, &sample)?;
    assert_eq!(function.evaluate(&["5"])?, "0.500");
    assert_eq!(function.evaluate(&["-0.5"]).unwrap_err().check(), Some(Check::Range));
    Ok(())
}

#[test]
fn what_is_ill_typed_cannot_be_built() -> fixlift::Result<()> {
    let (euros, dollars) = (Type::decimal("Euros", 12, 2)?, Type::decimal("Dollars", 12, 2)?);
    let mut builder = Builder::new("F", Modes::default());
    let (left, right) = (builder.parameter("L", &euros)?, builder.parameter("R", &dollars)?);
    let foreign = Builder::new("G", Modes::default()).parameter("L", &euros)?;
    assert_eq!(kind(builder.add(left, right)), ErrorKind::Type);
    assert_eq!(kind(builder.add(left, foreign)), ErrorKind::Type);
    assert_eq!(kind(builder.multiply(left, "1/0", &euros, None)), ErrorKind::Data);

    let (condition, mut inner) = (builder.compare(Relation::Less, left, left)?, left);
    assert_eq!(kind(builder.if_else(condition, |it| it.not(left), |_| Ok(left))), ErrorKind::Type);
    builder.if_else(condition, |it| it.abs(left).inspect(|&value| inner = value), |_| Ok(left))?;
    assert_eq!(kind(builder.negate(inner)), ErrorKind::Type);
    assert_eq!(builder.finish(left, &euros)?.evaluate(&["1", "2"])?, "1.00");
    Ok(())
}

#[test]
fn types_read_and_print_their_values() -> fixlift::Result<()> {
    let (huge, third) = (Type::decimal("Huge", 38, 1)?, Type::ordinary("Third", "1/3", "0", "9")?);
    assert_eq!(
        (huge.layout(), huge.small(), third.small()),
        (Layout::I128, "0.1".into(), "1/3".into())
    );
    assert_eq!(huge.parse::<i128>("-1e30")?, -(10_i128.pow(31)));
    assert_eq!((third.parse::<i8>("2")?, third.format(-4_i8)?), (6, "-1.3".into()));
    assert_eq!(Type::float("F", 6)?.parse::<f32>("0.1")?, 0.1);
    assert_eq!(Type::boolean().format(1_u8)?, "True");
    assert_eq!(third.base().parse::<i8>("10")?, 30);
    assert_eq!(kind(third.parse::<i8>("10")), ErrorKind::Data);
    assert_eq!(kind(third.parse::<i16>("1")), ErrorKind::Arguments);
    assert_eq!(kind(Type::decimal("Wider", 39, 0)), ErrorKind::Type);
    Ok(())
}

#[test]
fn code_for_another_machine_is_not_run() {
    let other = if cfg!(target_arch = "x86_64") { "aarch64" } else { "x86_64" };
    let target = Target::new(Some(&format!("{other}-unknown-linux-gnu")), None).unwrap();
    assert_eq!(kind(Kernel::compile_for(&built_charge().unwrap(), &target)), ErrorKind::Target);
}

/// Runs itself again in a process of its own, so that no other test's memory counts.
#[test]
#[cfg(target_os = "linux")]
fn dropped_kernels_give_their_memory_back() {
    const VARIABLE: &str = "FIXLIFT_TEST_KERNELS";
    let Ok(kernels) = std::env::var(VARIABLE) else {
        let mut command = std::process::Command::new(std::env::current_exe().unwrap());
        command
            .args(["--exact", "api::dropped_kernels_give_their_memory_back"])
            .env(VARIABLE, "600");
        let report = crate::support::Run::from(command.output().unwrap());
        return assert!(report.stdout.contains("ok. 1 passed"), "{}", report.stdout);
    };
    let resident_pages_after = |kernels: usize| {
        for _ in 0..kernels {
            Kernel::compile(&function_of_kinds("Same_Money")).unwrap();
        }
        let memory = std::fs::read_to_string("/proc/self/statm").unwrap();
        memory.split(' ').nth(1).unwrap().parse::<usize>().unwrap()
    };
    let (before, after) =
        (resident_pages_after(50), resident_pages_after(kernels.parse().unwrap()));
    // Code that leaked would take a page for each kernel.
    assert!(after < before + 200, "{before} pages became {after}");
}
