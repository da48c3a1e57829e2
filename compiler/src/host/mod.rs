//! What generated code asks of Rust: raising, `'Image`, `'Value` and the library's intrinsics.

mod arguments;
mod files;
mod image;
mod intrinsic;
mod value;

use std::io;
use std::path::Path;

use fixlift_frontend::typed::{ExceptionId, Program, SubprogramId};
use fixlift_ir::{Span, Subtype, Type};

use crate::memory::{Memory, Occurrence};
use crate::{Streams, Unhandled};
use arguments::Arguments;
pub use arguments::entry_address;
use files::Files;
pub use intrinsic::Intrinsic;

/// One call of the host in the code, with all that was known of it at compile time.
#[derive(Clone)]
pub enum Service {
    /// Raises with this message after the place, or else with the one that is its argument.
    Raise(ExceptionId, Span, Option<&'static str>),
    Image(Subtype),
    Value(Type, Span),
    /// The body of this subprogram.
    Intrinsic(Intrinsic, SubprogramId),
}

/// Why a service did not return.
enum Stop {
    /// An exception's identity and message.
    Raised(u32, Vec<u8>),
    Reraised(Box<Occurrence>),
    /// Input or output has failed, which no handler can mend.
    Failed(io::Error),
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Self::Failed(error)
    }
}

/// An `Ada.Exceptions.Exception_Id`. Zero is `Null_Id`.
pub fn identity(exception: ExceptionId) -> u32 {
    exception.0 as u32 + 1
}

pub struct Host<'a> {
    pub memory: Memory,
    program: &'a Program,
    services: Vec<Service>,
    files: Files<'a>,
    failure: Option<io::Error>,
}

impl<'a> Host<'a> {
    pub fn new(
        program: &'a Program,
        memory: Memory,
        services: Vec<Service>,
        streams: Streams<'a>,
    ) -> Self {
        Self { memory, program, services, files: Files::new(streams), failure: None }
    }

    /// Runs a service, and tells whether it has raised.
    fn serve(&mut self, index: usize, arguments: Arguments) -> bool {
        let occurrence = match self.dispatch(self.services[index].clone(), arguments) {
            Ok(()) => return false,
            Err(Stop::Raised(identity, message)) => {
                Occurrence::new(identity, index as u32 + 1, &message)
            }
            Err(Stop::Reraised(occurrence)) => *occurrence,
            Err(Stop::Failed(error)) => {
                self.failure = Some(error);
                Occurrence::new(0, 0, &[])
            }
        };
        self.memory.registers().occurrence = occurrence;
        true
    }

    fn dispatch(&mut self, service: Service, mut arguments: Arguments) -> Result<(), Stop> {
        match service {
            Service::Raise(exception, _, None) => {
                Err(Stop::Raised(identity(exception), arguments.string()))
            }
            Service::Raise(exception, span, Some(message)) => {
                let message = format!("{} {message}", place(&span));
                Err(Stop::Raised(identity(exception), message.trim_end().into()))
            }
            Service::Image(subtype) => {
                let text = image::image(&subtype, &arguments.scalar(subtype.ty().layout()));
                self.return_string(arguments, &text)
            }
            Service::Value(ty, _) => {
                let text = arguments.string();
                let Some(value) = value::value(&ty, &text) else {
                    let message = [b"bad input for 'Value: \"", &text[..], b"\""].concat();
                    return Err(Stop::Raised(identity(ExceptionId::CONSTRAINT_ERROR), message));
                };
                arguments.return_bits(value.to_bits(ty.layout()));
                Ok(())
            }
            Service::Intrinsic(intrinsic, id) => self.intrinsic(intrinsic, id, arguments),
        }
    }

    /// Returns `text`, whose characters are all Latin-1, as a `String`.
    fn return_string(&mut self, arguments: Arguments, text: &str) -> Result<(), Stop> {
        let bytes: Vec<u8> = text.chars().map(|it| u8::try_from(it).unwrap_or(b'?')).collect();
        self.return_bytes(arguments, &bytes)
    }

    fn return_bytes(&mut self, arguments: Arguments, bytes: &[u8]) -> Result<(), Stop> {
        let Some(address) = self.memory.push(bytes) else {
            return Err(Stop::Raised(
                identity(ExceptionId::STORAGE_ERROR),
                b"out of memory".into(),
            ));
        };
        arguments.return_string(address, bytes.len());
        Ok(())
    }

    fn exception_name(&self, identity: u32) -> &'a str {
        let exception =
            (identity as usize).checked_sub(1).and_then(|it| self.program.exceptions.get(it));
        exception.map_or("", |exception| &exception.name)
    }

    /// Closes the files, and reports how the program has ended.
    pub fn finish(mut self, has_raised: bool) -> io::Result<Option<Unhandled>> {
        if let Some(error) = self.failure.take() {
            return Err(error);
        }
        self.files.close_all()?;
        let occurrence = self.memory.registers().occurrence;
        Ok(has_raised.then(|| self.describe(&occurrence)))
    }

    fn describe(&self, occurrence: &Occurrence) -> Unhandled {
        let message = String::from_utf8_lossy(occurrence.text());
        let origin =
            (occurrence.origin as usize).checked_sub(1).and_then(|it| self.services.get(it));
        let place_and_message = match origin {
            Some(Service::Raise(_, span, None) | Service::Value(_, span)) => {
                format!("{} {message}", place(span))
            }
            _ => message.into_owned(),
        };
        Unhandled { name: self.exception_name(occurrence.identity).to_owned(), place_and_message }
    }
}

/// `file:line`, without the file's folder.
fn place(span: &Span) -> String {
    let position = span.position();
    let file = Path::new(position.file).file_name().unwrap_or_default();
    format!("{}:{}", file.display(), position.line)
}

fn latin_1(bytes: &[u8]) -> String {
    bytes.iter().copied().map(char::from).collect()
}
