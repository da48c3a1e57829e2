//! The subprograms that the predefined library imports. Their declarations say what they do.

use std::time::UNIX_EPOCH;

use fixlift_frontend::typed::SubprogramId;
use fixlift_ir::Type;

use super::arguments::Arguments;
use super::image::{self, Format};
use super::{Host, Stop};

/// In the order of `Operation` in `Ada.Numerics.Generic_Elementary_Functions`.
const ELEMENTARY_FUNCTIONS: [fn(f64, f64) -> f64; 17] = [
    |x, _| x.sqrt(),
    |x, _| x.ln(),
    |x, _| x.exp(),
    f64::powf,
    |x, _| x.sin(),
    |x, _| x.cos(),
    |x, _| x.tan(),
    |x, _| x.asin(),
    |x, _| x.acos(),
    f64::atan2,
    |x, _| x.sinh(),
    |x, _| x.cosh(),
    |x, _| x.tanh(),
    |x, _| x.asinh(),
    |x, _| x.acosh(),
    |x, _| x.atanh(),
    |x, y| x % y,
];

/// The body of an imported subprogram.
#[derive(Clone, Copy)]
pub enum Intrinsic {
    Open,
    Close,
    Delete,
    TemporaryName,
    Write,
    Flush,
    Peek,
    Skip,
    RealImage,
    BasedImage,
    ElementaryFunction,
    ExceptionName,
    RaiseOccurrence,
    Clock,
}

impl Intrinsic {
    /// The intrinsic with this external name.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "open" => Self::Open,
            "close" => Self::Close,
            "delete" => Self::Delete,
            "temporary_name" => Self::TemporaryName,
            "write" => Self::Write,
            "flush" => Self::Flush,
            "peek" => Self::Peek,
            "skip" => Self::Skip,
            "real_image" => Self::RealImage,
            "based_image" => Self::BasedImage,
            "elementary_function" => Self::ElementaryFunction,
            "exception_name" => Self::ExceptionName,
            "raise_occurrence" => Self::RaiseOccurrence,
            "clock" => Self::Clock,
            _ => return None,
        })
    }
}

impl<'a> Host<'a> {
    pub(super) fn intrinsic(
        &mut self,
        intrinsic: Intrinsic,
        id: SubprogramId,
        mut arguments: Arguments,
    ) -> Result<(), Stop> {
        match intrinsic {
            Intrinsic::Open => {
                let outcome = self.files.open(&arguments.string(), arguments.natural());
                arguments.return_integer(outcome);
            }
            Intrinsic::Close => self.files.close(arguments.natural())?,
            Intrinsic::Delete => {
                let is_deleted = super::files::delete(&arguments.string());
                arguments.return_bits(is_deleted.into());
            }
            Intrinsic::TemporaryName => {
                let name = self.files.temporary_name()?;
                return self.return_bytes(arguments, name.as_os_str().as_encoded_bytes());
            }
            Intrinsic::Write => self.files.write(arguments.natural(), &arguments.string())?,
            Intrinsic::Flush => self.files.flush(arguments.natural())?,
            Intrinsic::Peek => {
                let byte = self.files.peek(arguments.natural(), arguments.natural())?;
                arguments.return_integer(byte.map_or(-1, i32::from));
            }
            Intrinsic::Skip => self.files.skip(arguments.natural()),
            Intrinsic::RealImage => {
                let ty = self.first_parameter_type(id);
                let value = arguments.scalar(ty.layout());
                let (fore, aft, exp) =
                    (arguments.natural(), arguments.natural(), arguments.natural());
                return self
                    .return_string(arguments, &image::real(ty, &value, Format { fore, aft, exp }));
            }
            Intrinsic::BasedImage => {
                let value = arguments.scalar(self.first_parameter_type(id).layout());
                let text = image::based(&value, arguments.natural() as u32);
                return self.return_string(arguments, &text);
            }
            Intrinsic::ElementaryFunction => {
                let function = ELEMENTARY_FUNCTIONS[arguments.natural()];
                let result = function(arguments.long_float(), arguments.long_float());
                arguments.return_bits(result.to_bits().into());
            }
            Intrinsic::ExceptionName => {
                let name = self.exception_name(arguments.natural() as u32);
                return self.return_string(arguments, name);
            }
            Intrinsic::Clock => {
                arguments.return_bits(UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos());
            }
            Intrinsic::RaiseOccurrence => {
                return Err(Stop::Reraised(arguments.occurrence().into()));
            }
        }
        Ok(())
    }

    fn first_parameter_type(&self, id: SubprogramId) -> &'a Type {
        let subtype = self.program[id].profile.parameters[0].subtype;
        self.program.scalar(self.program[subtype].ty).expect("the library declares a scalar")
    }
}
