//! Scripted input and expectations, for `player test` and for your own `#[test]`s.
//!
//! ```
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../assets")).unwrap();
//! use gltf_runtime::scenario::Scenario;
//!
//! let scenario: Scenario = r#"
//!     scene = "door.glb"
//!     steps = [
//!       { select = "Button" },
//!       { wait = 1.5 },
//!       { expect_variable = "opened", equals = true },
//!       { expect_event = "door/opened" },
//!     ]
//! "#.parse()?;
//! scenario.run()?;
//! # Ok::<(), gltf_runtime::scenario::ScenarioError>(())
//! ```
//!
//! `docs/testing.md` lists every step.

mod action;
mod expectation;
mod keyframes;
mod parse;
mod recorder;
mod retarget;
mod run;
mod setup;
mod stage;
mod tables;

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

pub use action::{Action, Pointing};
pub use setup::Setup;
pub use stage::Stage;
#[cfg(feature = "physics")]
pub use stage::Walker;

use self::parse::Step;
use crate::document::read_file;
use crate::document::text::{self, TextEncoding};
use crate::runtime::Loader;

/// A parsed `*.scenario.toml` file.
#[derive(Clone, Debug)]
pub struct Scenario {
    name: String,
    /// What its paths are relative to.
    folder: PathBuf,
    setup: Setup,
    /// Each with its line.
    steps: Vec<(usize, Step)>,
}

impl Scenario {
    /// Reads a scenario. Its scenes are relative to its own folder.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is not TOML, or has a key or a step that is not known.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, ScenarioError> {
        const MAX_BYTES: u64 = 1 << 30;
        let path = path.as_ref();
        let name = path.display().to_string();
        let invalid = |message: String| ScenarioError::invalid(&name, None, message);
        let bytes = read_file(path, MAX_BYTES).map_err(|error| invalid(format!("cannot read the file: {error}")))?;
        let (text, encoding) = text::decode(&bytes);
        if encoding == Some(TextEncoding::CodePage) {
            return Err(invalid("its letters are in a code page that it does not name; save it as UTF-8".into()));
        }
        parse::scenario(&name, &text, path.parent().unwrap_or(path))
    }

    /// What it starts with.
    pub fn setup(&self) -> &Setup {
        &self.setup
    }

    /// Loads the scenes and runs the steps. Returns the stage, for checks of your own.
    ///
    /// # Errors
    ///
    /// If a scene cannot be loaded, or a step fails.
    pub fn run(&self) -> Result<Stage, ScenarioError> {
        let mut stage = self.stage(&Loader::new())?;
        self.run_on(&mut stage)?;
        Ok(stage)
    }

    /// Loads and spawns the scenes, and runs nothing. Use it to register operations before [`Scenario::run_on`].
    ///
    /// # Errors
    ///
    /// If it names no scene, or one cannot be loaded.
    pub fn stage(&self, loader: &Loader) -> Result<Stage, ScenarioError> {
        let invalid = |message: String| ScenarioError::invalid(&self.name, None, message);
        if self.setup.files.is_empty() {
            return Err(invalid("it names no `scene`".into()));
        }
        self.setup.stage(loader).map_err(|error| invalid(error.to_string()))
    }

    /// Runs the steps on a stage that you have set up, up to the first that fails.
    ///
    /// # Errors
    ///
    /// That failure. What is worth saying and is no failure goes to [`Stage::notes`].
    pub fn run_on(&self, stage: &mut Stage) -> Result<(), ScenarioError> {
        run::steps(self, stage)
    }
}

/// Parses a scenario whose scenes are relative to the current folder.
impl FromStr for Scenario {
    type Err = ScenarioError;

    fn from_str(text: &str) -> Result<Self, ScenarioError> {
        parse::scenario("<scenario>", text, Path::new(""))
    }
}

/// A scenario could not be read, or one of its steps failed.
///
/// Its `Debug` form is its message, so that `unwrap` in a test prints something readable.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub struct ScenarioError {
    /// The scenario's path.
    pub file: String,
    /// The line at fault, from 1.
    pub line: Option<usize>,
    /// The simulated seconds at which a step failed. `None` if the scenario never got to run.
    pub time: Option<f64>,
    /// What was wrong: for an expectation, the expected and the actual value.
    pub message: String,
}

impl ScenarioError {
    fn invalid(file: &str, line: Option<usize>, message: String) -> Self {
        Self { file: file.to_owned(), line, time: None, message }
    }
}

impl fmt::Display for ScenarioError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        if let Some(line) = self.line {
            write!(f, ":{line}")?;
        }
        if let Some(time) = self.time {
            write!(f, ": at {time:.3} s")?;
        }
        write!(f, ": {}", self.message)
    }
}

impl fmt::Debug for ScenarioError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for ScenarioError {}
