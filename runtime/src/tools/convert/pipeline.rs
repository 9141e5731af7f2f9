//! A list of steps, with glTF-Transform's names and options.

use std::path::Path;
use std::str::FromStr;

use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::{Package, center, dedup, draco, meshopt, prune, quantize, sweep};
use crate::error::Checked;
use crate::tools::source::{InputError, parse_json, read_input};

/// Steps for [`SourceFile::convert`](crate::tools::SourceFile::convert), from a JSON list of
/// `{"name": ..., "options": {...}}`. The default has none.
#[derive(Clone, Debug, Default)]
pub struct Pipeline(Vec<(String, Step)>);

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Step {
    Dedup(dedup::Options),
    Prune(prune::Options),
    Center(center::Options),
    Quantize(quantize::Options),
    Dequantize(quantize::Undo),
    Draco(draco::Options),
    Meshopt(quantize::Options),
}

impl Pipeline {
    /// Reads a pipeline's file.
    ///
    /// # Errors
    ///
    /// If the file cannot be read or parsed, or has an unknown step or option.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, InputError> {
        read_input(path.as_ref(), str::parse)
    }

    pub(super) fn run(&self, package: &mut Package) -> Checked<()> {
        for (name, step) in &self.0 {
            package.step.clone_from(name);
            match step {
                Step::Dedup(options) => dedup::run(package, options)?,
                Step::Prune(options) => prune::run(package, options),
                Step::Center(options) => center::run(package, options)?,
                Step::Quantize(options) => quantize::run(package, options)?,
                Step::Dequantize(options) => quantize::undo(package, options)?,
                Step::Draco(options) => draco::run(package, options)?,
                Step::Meshopt(options) => meshopt::run(package, options)?,
            }
            sweep::drop_dead_bytes(package)?;
        }
        Ok(())
    }
}

/// An unknown step or option is an error that lists the known ones.
impl FromStr for Pipeline {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields, expecting = "an object with a name and options")]
        struct Entry {
            name: String,
            options: Option<Map<String, Value>>,
        }
        let read = |(Entry { name, options }, number): (Entry, usize)| {
            if name == "quantize" && options.as_ref().is_some_and(|it| it.contains_key("level")) {
                return Err(InputError(format!("step {number} ({name:?}): only meshopt has the option `level`")));
            }
            let step = serde_json::from_value(json!({ &name: options.unwrap_or_default() }));
            let explain = |error: serde_json::Error| error.to_string().replace("unknown field", "unknown option");
            step.map(|step| (name.clone(), step))
                .map_err(|error| InputError(format!("step {number} ({name:?}): {}", explain(error))))
        };
        parse_json::<Vec<Entry>>(text)?.into_iter().zip(1..).map(read).collect::<Result<_, _>>().map(Self)
    }
}
