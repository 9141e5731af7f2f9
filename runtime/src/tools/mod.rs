//! What a file holds, what is wrong with it, and how to mend it. None of this needs a GPU.
//!
//! ```
//! use gltf_runtime::tools::{Format, Pipeline, SourceFile};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/door.glb");
//! let file = SourceFile::open(path)?;
//! assert!(file.validate().errors.is_empty());
//!
//! let pipeline: Pipeline = r#"[{ "name": "dedup" }, { "name": "meshopt" }]"#.parse()?;
//! let smaller = file.convert(&pipeline, Format::Binary)?.bytes;
//! # Ok(())
//! # }
//! ```

mod json;
mod schema;
mod source;

mod elements;

mod convert;
mod inspect;
mod validate;

mod audit;

pub use audit::{Check, Outcome, Requirements};
pub use convert::{Converted, Format, Pipeline};
pub use inspect::{Inspection, Section, TextStyle};
pub use source::{InputError, SourceFile};
pub use validate::{Problem, Schemas, Validation};
