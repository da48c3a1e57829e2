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
//!
//! An `in out` parameter is carried down the rows, once or for each key:
//!
//! ```
//! use fixlift::files::Job;
//! use fixlift::{Modes, Package};
//!
//! let text = "
//!     package Bank is
//!        type Money is delta 0.01 digits 12;
//!        procedure Post (Balance : in out Money; Amount : Money);
//!     end Bank;
//!     package body Bank is
//!        procedure Post (Balance : in out Money; Amount : Money) is
//!        begin
//!           Balance := Balance + Amount;
//!        end Post;
//!     end Bank;";
//! let post = Package::parse("bank.ads", text, Modes::default())?.function("Post")?;
//! # let folder = tempfile::tempdir()?;
//! # let (input, output) = (folder.path().join("in.csv"), folder.path().join("out.csv"));
//! std::fs::write(&input, "Account,Amount\nBo,5\nAl,1.50\nBo,-2\n")?;
//!
//! let job = Job::new(&post).with_keys(&["Account"]).with_final_state(true);
//! job.with_input(&input).with_output(&output).run()?;
//! assert_eq!(std::fs::read_to_string(&output)?, "Account,Balance\nBo,3.00\nAl,1.50\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod csv;
mod job;
mod observer;

pub use csv::{DecimalMark, Encoding, Separator};
pub use job::{Engine, Job, Summary};
pub use observer::{Observer, Progress, Unit};
