//! Every way in which a file breaks the specifications, and what is legal in it but will not work.
//!
//! The schema checks structure and references, the modules here the rules of the core, and a trial load those of
//! each extension.

mod advice;
mod animations;
mod buffers;
mod findings;
mod header;
mod images;
mod lines;
mod meshes;
mod nodes;
mod trial;
mod user_schemas;

use serde_json::Value;
pub use user_schemas::Schemas;

use self::findings::Findings;
use super::SourceFile;
use super::schema::{Survey, VERSION_1, VERSION_2};
use crate::document::{Document, Report, Sources};
use crate::error::{Checked, Diagnostic};

/// What [`SourceFile::validate`] has found, in the file's order where it has lines.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Validation {
    /// Breaches of a specification.
    pub errors: Vec<Problem>,
    /// What is legal, but will not work.
    pub warnings: Vec<Problem>,
}

/// One error or warning.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Problem {
    /// A JSON pointer into the file; empty for the file as a whole.
    pub pointer: String,
    /// Its line, from 1, unless the file is binary.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
    /// The cause, in plain words. It may quote the file, so escape it before showing it.
    pub message: String,
}

impl SourceFile {
    /// Checks the file by the rules of its `asset.version`, and of each supported extension.
    pub fn validate(&self) -> Validation {
        self.validate_with(&Schemas::default())
    }

    /// Also checks it against JSON Schemas of your own.
    pub fn validate_with(&self, schemas: &Schemas) -> Validation {
        let mut findings = Findings::default();
        if let Err(failure) = self.with_sources(true, |sources| self.check(sources, schemas, &mut findings)) {
            findings.errors.push(failure.cause);
        }
        let text = (!self.bytes.starts_with(b"glTF")).then(|| crate::document::text::decode(&self.bytes).0);
        let mut lines = text.as_deref().and_then(lines::Lines::of);
        let [errors, warnings] = [findings.errors, findings.warnings].map(|all| {
            let locate = |Diagnostic { pointer, message, .. }| Problem {
                line: lines.as_mut().and_then(|it| it.find(&pointer)),
                pointer,
                message,
            };
            let mut all: Vec<_> = all.into_iter().map(locate).collect();
            all.sort_by_key(|problem| problem.line);
            all
        });
        Validation { errors, warnings }
    }

    fn check(&self, sources: &mut Sources, schemas: &Schemas, findings: &mut Findings) -> Checked<()> {
        let (limits, mut report) = (&self.loader.limits, Report::thorough());
        let document = Document::read(self.bytes.clone(), limits, &mut report)?;
        findings.errors = report.into_parts().breaches;
        let root = &Value::Object(document.json.clone());
        let mut survey = Survey::of(root, if document.is_version_1() { &VERSION_1 } else { &VERSION_2 });
        findings.errors.append(&mut survey.faults);
        findings.warnings.append(&mut survey.doubts);
        header::check(root, &survey, findings);
        if !document.is_version_1() {
            let mut data = buffers::Data::read(&document, root, sources, limits, findings);
            data.check_accessors(findings);
            images::check(root, &mut data, sources, findings);
            meshes::check(root, &mut data, findings);
            nodes::check(root, &mut data, findings);
            animations::check(root, &mut data, findings);
        }
        trial::load(&self.loader, document, sources, findings);
        schemas.check(root, &survey, findings);
        Ok(())
    }
}
