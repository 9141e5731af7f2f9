//! Loads the file as the player would, for the rules that each extension's own code knows.

use std::collections::{BTreeSet, HashSet};

use serde_json::{Value, json};

use super::{Findings, advice};
use crate::asset::extensions::is_supported;
use crate::document::{Document, Report, Sources};
use crate::error::{Diagnostic, DiagnosticKind};
use crate::runtime::Loader;
use crate::tools::json::{fields, items};
use crate::tools::schema::{Survey, VERSION_2};

const HINT: &str = "; `player convert` mends it";

pub(super) fn load(loader: &Loader, mut document: Document, sources: &mut Sources, findings: &mut Findings) {
    let (mut report, is_version_1) = (Report::thorough(), document.is_version_1());
    if let Err(fault) = document.upgrade(sources, &loader.limits, &mut report) {
        return add_unreported(vec![fault], findings);
    }
    let root = Value::Object(document.json.clone());
    let loader = allow_required_extensions(loader.clone(), &root, findings);
    let failure = loader.assemble("", &document, sources, &mut report).err();
    if is_version_1 {
        // The rest would be by the rules of 2.0.
        return add_unreported(
            failure.map(|it| Diagnostic::new("", format!("once it is upgraded, {it}"))).into_iter().collect(),
            findings,
        );
    }
    if failure.is_some() {
        document.json = outline(&root).as_object().cloned().unwrap_or_default();
        let mut rest = Report::thorough();
        loader.assemble("", &document, sources, &mut rest).ok();
        add_unreported(rest.into_parts().breaches, findings);
    }

    let parts = report.into_parts();
    if !parts.upgrades.is_empty() {
        let lasting: HashSet<_> = Survey::of(&root, &VERSION_2).faults.into_iter().map(|it| it.pointer).collect();
        let is_mended = |it: &&mut Diagnostic| it.pointer.contains("/extensions/") && !lasting.contains(&it.pointer);
        for error in findings.errors.iter_mut().filter(is_mended) {
            error.message += HINT;
        }
    }
    add_unreported(failure.into_iter().chain(parts.breaches).collect(), findings);
    for Diagnostic { pointer, message, .. } in parts.upgrades {
        findings.error(pointer, message.replacen("upgraded from", "it uses", 1) + HINT);
    }
    // A thorough load does not upgrade VRM 0.x, and so takes it for an extension that the player lacks.
    let is_of_vrm0 = |warning: &Diagnostic| {
        warning.kind == DiagnosticKind::Unsupported && root.pointer(&warning.pointer).is_some_and(|name| name == "VRM")
    };
    findings.warnings.extend(parts.warnings.into_iter().filter(|warning| !is_of_vrm0(warning)));
    advice::give(&root, findings);
}

/// To require an extension is legal, whether or not we know it.
fn allow_required_extensions(mut loader: Loader, root: &Value, findings: &mut Findings) -> Loader {
    for (index, name) in items(&root["extensionsRequired"]).iter().enumerate() {
        if let Some(name) = name.as_str().filter(|name| *name != "VRM" && !is_supported(name, &loader.host_extensions))
        {
            findings.warn(
                format_args!("/extensionsRequired/{index}"),
                format_args!("{name} is not supported, so the player refuses the file"),
            );
        }
        loader = loader.extension(name.as_str().unwrap_or_default());
    }
    loader
}

/// A document that is sure to load, and has the same graphs.
fn outline(root: &Value) -> Value {
    let graphs: Value = fields(&root["extensions"])
        .filter(|(name, _)| *name == "KHR_interactivity")
        .map(|(name, it)| (name, it.clone()))
        .collect();
    json!({ "asset": { "version": "2.0" }, "nodes": vec![json!({}); items(&root["nodes"]).len()], "extensions": graphs })
}

/// Adds each error whose place has had none yet. A core object's fault may come back as that of what uses it.
fn add_unreported(errors: Vec<Diagnostic>, findings: &mut Findings) {
    let reported: BTreeSet<_> =
        findings.errors.iter().chain(&findings.warnings).map(|it| format!("{}/", it.pointer)).collect();
    let has_core_faults = findings.errors.iter().any(|it| !it.pointer.contains("/extensions/"));
    let is_unreported = |error: &Diagnostic| {
        let place = format!("{}/", error.pointer);
        let is_reported = reported.range(place.clone()..).next().is_some_and(|below| below.starts_with(&place));
        findings.errors.is_empty() && error.pointer.is_empty()
            || !is_reported && (place.contains("/extensions/") || !has_core_faults)
    };
    let mut seen = HashSet::new();
    let mut unreported = Vec::new();
    for error in errors.into_iter().filter(is_unreported) {
        let is_first = seen.insert(error.pointer.clone());
        if is_first {
            unreported.push(error);
        }
    }
    findings.errors.extend(unreported);
}
