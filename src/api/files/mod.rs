//! A function on every row of a file, on all cores and in bounded memory. This is `fixlift eval`.
//!
//! A file's extension gives its format: CSV, TSV, or with the feature `columnar` Parquet or Arrow IPC.
//!
//! ```
//! use fixlift::files::Job;
//! use fixlift::{Modes, Package};
//!
//! let text = "
//!     package Shop is
//!        type Money is delta 0.01 digits 12;
//!        function Gross (Net : Money) return Money is (Money'Round (Net * 1.19));
//!     end Shop;";
//! let gross = Package::parse("shop.ads", text, Modes::default())?.function("Gross")?;
//! # let folder = tempfile::tempdir()?;
//! # let (input, output) = (folder.path().join("in.csv"), folder.path().join("out.csv"));
//! std::fs::write(&input, "Item,Price\nTea,19.99\n")?;
//!
//! let job = Job::new(&gross).with_column("Net", "Price")?.with_input(&input).with_output(&output);
//! assert_eq!(job.run()?.rows, 1);
//! assert_eq!(std::fs::read_to_string(&output)?, "Item,Price,Gross\nTea,19.99,23.79\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod csv;
mod job;
mod observer;

pub use csv::{DecimalMark, Encoding, Separator};
pub use job::{Engine, Job, Summary};
pub use observer::{Observer, Progress, Unit};
