//! Versions, and the lists of extensions.

use std::collections::HashSet;

use serde_json::Value;

use super::Findings;
use crate::tools::json::items;
use crate::tools::schema::Survey;

pub(super) fn check(root: &Value, survey: &Survey, findings: &mut Findings) {
    let [version, least] = ["version", "minVersion"].map(|key| {
        let numbers: Option<Vec<u32>> = root["asset"][key].as_str()?.split('.').map(|it| it.parse().ok()).collect();
        let numbers = numbers.filter(|it| it.len() == 2 || it.len() == 3 && it[0] == 1);
        findings.require(numbers.is_some(), format_args!("/asset/{key}"), "must look like \"2.0\"");
        numbers
    });
    if let Some(version) = version {
        findings.require(matches!(version[0], 1 | 2), "/asset/version", "there is no such version of glTF");
        findings.require(
            least.is_none_or(|least| least <= version),
            "/asset/minVersion",
            "must not be above the version",
        );
        if version[0] == 2 && root["asset"]["minVersion"].as_str().is_some_and(|least| least != "2.0") {
            findings.warn("/asset/minVersion", "only glTF 2.0 is supported, so the player refuses the file");
        }
    }

    let used: HashSet<_> = items(&root["extensionsUsed"]).iter().filter_map(Value::as_str).collect();
    let mut reported = HashSet::new();
    for it in survey.attachments.iter().filter(|it| !used.contains(&*it.name) && reported.insert(&it.name)) {
        findings.error(&it.at, format_args!("{} must be listed in extensionsUsed", it.name));
    }
    let required = items(&root["extensionsRequired"]);
    for (index, name) in required.iter().enumerate() {
        let is_used = name.as_str().is_none_or(|name| used.contains(name));
        findings.require(is_used, format_args!("/extensionsRequired/{index}"), "must be listed in extensionsUsed too");
    }
    let quantization = "KHR_mesh_quantization";
    let is_optional = used.contains(quantization) && !required.iter().any(|name| name == quantization);
    findings.require(
        !is_optional,
        "/extensionsUsed",
        format_args!("{quantization} must be listed in extensionsRequired too"),
    );
}
