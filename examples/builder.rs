//! Builds a function without Ada: a gain stage for 16-bit audio that clips instead of raising.

use fixlift::{Builder, Column, Kernel, Modes, Overflow, Rounding, Type};

fn main() -> fixlift::Result<()> {
    let sample = Type::ordinary("Sample", "1/32768", "-1", "1")?;
    let factor = Type::ordinary("Factor", "1/256", "0", "16")?;

    let mut builder = Builder::new("Amplify", Modes::default().with_overflow(Overflow::Saturate));
    let (input, gain) = (builder.parameter("Input", &sample)?, builder.parameter("Gain", &factor)?);
    let output = builder.multiply(input, gain, &sample, Rounding::Even)?;
    let kernel = Kernel::compile(&builder.finish(output, &sample)?)?;

    let inputs: [i16; 4] = [1001, -1003, 20_000, -32_768];
    let gains = [factor.parse::<i16>("2.5")?; 4];
    let mut outputs = [0_i16; 4];
    kernel.run(&[Column::new(&inputs), Column::new(&gains)], &mut outputs)?;
    println!("{inputs:?} times 2.5 is {outputs:?}");
    Ok(())
}
