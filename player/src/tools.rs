//! `inspect`, `validate`, `audit` and `convert`. The library does the work.

use std::path::Path;

use anyhow::bail;
use gltf_runtime::avatar::BoneMap;
use gltf_runtime::tools::{Format, Outcome, Pipeline, Problem, Requirements, Schemas, Section, SourceFile, TextStyle};
use gltf_runtime::{LoadError, Loader};
use serde_json::json;

use crate::cli::{AuditArgs, ConvertArgs, InspectArgs, ToolArgs, ValidateArgs};
use crate::{Verdict, files, terminal};

fn open(path: &Path, args: &ToolArgs) -> Result<SourceFile, LoadError> {
    SourceFile::open_with(&args.root.iter().fold(Loader::new(), Loader::root), path)
}

pub fn inspect(args: &InspectArgs) -> anyhow::Result<Verdict> {
    let file = open(&args.file, &args.common)?;
    let inspection = match &args.bone_map {
        Some(map) => file.inspect_with_bone_map(&BoneMap::open(map)?)?,
        None => file.inspect()?,
    };
    let is_shown =
        |section: &Section| (args.only.is_empty() || args.only.contains(section)) && !args.exclude.contains(section);
    let sections: Vec<_> = Section::all().filter(is_shown).collect();
    if args.common.json {
        terminal::json(&sections.iter().map(|section| (section.name(), inspection.section(*section))).collect());
    } else {
        let style = TextStyle::default().compact(args.compact).color(!args.no_color && terminal::supports_color());
        terminal::colored(&inspection.to_text(&sections, style));
    }
    Ok(Verdict::Passed)
}

pub fn validate(args: &ValidateArgs) -> anyhow::Result<Verdict> {
    let schemas = args.schemas.as_ref().map(Schemas::open).transpose()?.unwrap_or_default();
    let (mut verdict, mut reports) = (Verdict::Passed, Vec::new());
    for path in &args.files {
        let file = path.display().to_string();
        let found = match open(path, &args.common) {
            Ok(source) => source.validate_with(&schemas),
            Err(error) => {
                terminal::note(format_args!("error: {error}"));
                reports.push(json!({ "file": file, "errors": [error.cause], "warnings": [] }));
                verdict = Verdict::Broken;
                continue;
            }
        };
        if verdict == Verdict::Passed && !found.errors.is_empty() {
            verdict = Verdict::Failed;
        }
        if !args.common.json {
            for problem in &found.errors {
                print_problem(&file, "error", problem);
            }
            for problem in &found.warnings {
                print_problem(&file, "warning", problem);
            }
            terminal::line(format_args!(
                "{file}: {}, {}",
                count(found.errors.len(), "error"),
                count(found.warnings.len(), "warning")
            ));
        }
        reports.push(json!({ "file": file, "errors": found.errors, "warnings": found.warnings }));
    }
    if args.common.json {
        terminal::json(&json!({ "files": reports }));
    }
    Ok(verdict)
}

/// In the form that editors follow to a line.
fn print_problem(file: &str, kind: &str, Problem { pointer, line, message, .. }: &Problem) {
    let line = line.map(|line| format!(":{line}")).unwrap_or_default();
    terminal::line(format_args!(
        "{file}{line}: {kind}: {pointer}{}{message}",
        if pointer.is_empty() { "" } else { ": " }
    ));
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub fn audit(args: &AuditArgs) -> anyhow::Result<Verdict> {
    let requirements = args.product.iter().try_fold(Requirements::open(&args.schema)?, Requirements::open_product)?;
    let checks = open(&args.file, &args.common)?.audit(&requirements)?;
    if args.common.json {
        terminal::json(&json!({ "checks": checks }));
    } else {
        let width = checks.iter().map(|check| check.name.len()).max().unwrap_or(0);
        for check in &checks {
            let result = match check.result {
                Outcome::Pass => "pass",
                Outcome::Fail => "FAIL",
                _ => "not tested",
            };
            terminal::line(format_args!("{result:10}  {:width$}  {}", check.name, check.message));
        }
    }
    Ok(if checks.iter().any(|check| check.result == Outcome::Fail) { Verdict::Failed } else { Verdict::Passed })
}

pub fn convert(args: &ConvertArgs) -> anyhow::Result<Verdict> {
    let format = match args.output.extension().and_then(|it| it.to_str()).map(str::to_lowercase).as_deref() {
        Some("gltf") => Format::Text,
        Some("glb" | "vrm" | "vrma") => Format::Binary,
        _ => bail!("{} must end in .gltf, .glb or .vrm", args.output.display()),
    };
    let pipeline = args.pipeline.as_ref().map(Pipeline::open).transpose()?.unwrap_or_default();
    files::check_writable(&args.output)?;
    let converted = open(&args.input, &args.common)?.convert(&pipeline, format)?;
    files::write(&args.output, &converted.bytes)?;
    for note in &converted.notes {
        terminal::note(format_args!("note: {note}"));
    }
    let (file, bytes) = (args.output.display().to_string(), converted.bytes.len());
    match args.common.json {
        true => terminal::json(&json!({ "file": file, "bytes": bytes, "notes": converted.notes })),
        false => terminal::line(format_args!("wrote {file}, of {bytes} bytes")),
    }
    Ok(Verdict::Passed)
}
