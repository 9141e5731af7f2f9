//! Animations and their keyframes.

use std::collections::HashSet;

use serde_json::Value;

use super::Findings;
use super::buffers::{Data, Use};
use super::nodes::ROTATION_TOLERANCE;
use crate::tools::elements::{F32, Layout};
use crate::tools::json::{follow, items, whole};

pub(super) fn check(root: &Value, data: &mut Data, findings: &mut Findings) {
    let mut checked_inputs = HashSet::new();
    for (index, animation) in items(&root["animations"]).iter().enumerate() {
        let (at, samplers) = (format!("/animations/{index}"), items(&animation["samplers"]));
        for (index, sampler) in samplers.iter().enumerate() {
            data.put_to(Use::Keyframes, &sampler["output"], format_args!("{at}/samplers/{index}/output"), findings);
            if checked_inputs.insert((&sampler["input"], sampler["interpolation"] == "CUBICSPLINE")) {
                check_times(root, sampler, data, &format!("{at}/samplers/{index}/input"), findings);
            }
        }
        let mut targets = HashSet::new();
        for (index, channel) in items(&animation["channels"]).iter().enumerate() {
            let (at, target) = (format!("{at}/channels/{index}"), &channel["target"]);
            let pointer = &target["extensions"]["KHR_animation_pointer"]["pointer"];
            let is_new = targets.insert((whole(&target["node"]), &target["path"], pointer))
                || target["node"].is_null() && pointer.is_null();
            findings.require(is_new, format_args!("{at}/target"), "an earlier channel has the same target");
            let is_clear = pointer.is_null() || target["path"] == "pointer" && target["node"].is_null();
            findings.require(
                is_clear,
                format_args!("{at}/target"),
                "with KHR_animation_pointer it must have the path \"pointer\", and no node",
            );
            match whole(&channel["sampler"]).map(|index| samplers.get(index)) {
                Some(Some(sampler)) => check_channel(root, target, sampler, data, &at, findings),
                Some(None) => findings
                    .error(format_args!("{at}/sampler"), format_args!("is out of range: there are {}", samplers.len())),
                None => {}
            }
        }
    }
}

fn check_times(root: &Value, sampler: &Value, data: &mut Data, at: &str, findings: &mut Findings) {
    let (accessor, Some(layout)) =
        (follow(root, "accessors", &sampler["input"]), data.put_to(Use::Keyframes, &sampler["input"], at, findings))
    else {
        return;
    };
    let has_bounds = accessor["min"].is_array() && accessor["max"].is_array();
    findings.require(has_bounds && layout == Layout::vector(F32, 1), at, "must be single floats, with min and max");
    findings.require(
        sampler["interpolation"] != "CUBICSPLINE" || accessor["count"] != 1,
        at,
        "a spline must have two keyframes or more",
    );
    let times = data.elements(&sampler["input"]).map(|it| it.stored).unwrap_or_default();
    let rises =
        times.iter().enumerate().map(|(index, time)| if index == 0 { *time >= 0.0 } else { *time > times[index - 1] });
    findings.require_of_all(rises, at, "times must rise, from 0 or later");
}

fn check_channel(root: &Value, target: &Value, sampler: &Value, data: &mut Data, at: &str, findings: &mut Findings) {
    let (node, path) = (follow(root, "nodes", &target["node"]), target["path"].as_str().unwrap_or_default());
    let morphs = items(&follow(root, "meshes", &node["mesh"])["primitives"][0]["targets"]).len();
    let (rows, per_keyframe) = match path {
        "translation" | "scale" => (3, 1),
        "rotation" => (4, 1),
        "weights" if morphs > 0 => (1, morphs),
        _ => {
            return findings.require(
                path != "weights" || !node.is_object(),
                format_args!("{at}/target"),
                "its node has no morph targets",
            );
        }
    };
    findings.require(
        path == "weights" || node.get("matrix").is_none(),
        format_args!("{at}/target"),
        "a node that has a matrix must not be animated",
    );

    let (output, is_spline) =
        (follow(root, "accessors", &sampler["output"]), sampler["interpolation"] == "CUBICSPLINE");
    let Some(layout) = Layout::of(output) else { return };
    let suits =
        (layout.rows, layout.columns) == (rows, 1) && (layout.component == F32 || layout.is_normalized && rows != 3);
    findings.require(
        suits,
        format_args!("{at}/sampler"),
        format_args!("a {} of {} cannot be a {path}", layout.type_name(), layout.component_name()),
    );
    let counts = whole(&follow(root, "accessors", &sampler["input"])["count"]).zip(whole(&output["count"]));
    if let Some((keyframes, count)) = counts {
        let wanted = keyframes.saturating_mul(per_keyframe * if is_spline { 3 } else { 1 });
        findings.require(
            count == wanted,
            format_args!("{at}/sampler"),
            format_args!("its output must have {wanted} elements, not {count}"),
        );
    }
    if let Some(elements) = (suits && path == "rotation").then(|| data.elements(&sampler["output"])).flatten() {
        let values: Vec<_> = elements.values().collect();
        let is_unit = |(index, it): (usize, &[f64])| {
            is_spline && index % 3 != 1 || (glam::DVec4::from_slice(it).length() - 1.0).abs() <= ROTATION_TOLERANCE
        };
        findings.require_of_all(
            values.chunks(4).enumerate().map(is_unit),
            format_args!("{at}/sampler"),
            "rotations must be unit quaternions",
        );
    }
}
