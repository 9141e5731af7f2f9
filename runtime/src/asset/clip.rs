//! Animations. Core channels are read as the pointers that KHR_animation_pointer would give them.

use std::sync::Arc;

use super::NodeData;
use super::accessor::Accessors;
use crate::document::{Object, Report};
use crate::error::Checked;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Interpolation {
    Step,
    Linear,
    /// Each keyframe is an in-tangent, a value and an out-tangent.
    Cubic,
}

#[derive(Clone)]
pub(crate) struct Sampler {
    /// Seconds: finite, ascending and never empty.
    pub times: Arc<[f32]>,
    pub values: Arc<[f32]>,
    /// Floats in one value.
    pub width: usize,
    pub interpolation: Interpolation,
}

pub(crate) struct Channel {
    /// Where the channel stands in the file.
    pub source: String,
    /// Its index in its animation.
    #[cfg_attr(all(feature = "render", not(feature = "avatar")), expect(dead_code))]
    pub number: usize,
    /// The property that it drives.
    pub target: String,
    pub sampler: Sampler,
}

pub(crate) struct Clip {
    pub channels: Vec<Channel>,
    /// The times of the first and last keyframes, in seconds.
    pub min_time: f64,
    pub max_time: f64,
}

impl Clip {
    pub(super) fn read(
        animation: &Object,
        accessors: &mut Accessors,
        nodes: &mut [NodeData],
        report: &mut Report,
    ) -> Checked<Self> {
        let samplers = animation.objects("samplers")?;
        let mut clip = Self { channels: Vec::new(), min_time: f64::INFINITY, max_time: 0.0 };
        for (number, channel) in animation.objects("channels")?.into_iter().enumerate() {
            let sampler = Sampler::read(&samplers[channel.required_index("sampler", samplers.len())?], accessors)?;
            clip.min_time = clip.min_time.min(sampler.times[0].into());
            clip.max_time = clip.max_time.max(sampler.times[sampler.times.len() - 1].into());
            if let Some(target) = read_target(&channel.required_object("target")?, nodes, report)? {
                clip.channels.push(Channel { source: channel.pointer().to_owned(), number, target, sampler });
            }
        }
        clip.min_time = clip.min_time.min(clip.max_time);
        Ok(clip)
    }
}

/// `None` for a channel with no node, which the specification says to ignore.
fn read_target(target: &Object, nodes: &mut [NodeData], report: &mut Report) -> Checked<Option<String>> {
    if let Some(extension) = target.extension("KHR_animation_pointer")? {
        return extension.required("pointer").map(Some);
    }
    let Some(node) = target.index("node", nodes.len())? else { return Ok(None) };
    let path: &str = target.required("path")?;
    if path != "weights" && nodes[node].basis.take().is_some() {
        report.tolerate(target.error("node", format!("node {node} has a matrix, so it must not be animated")))?;
    }
    Ok(Some(format!("/nodes/{node}/{path}")))
}

impl Sampler {
    fn read(sampler: &Object, accessors: &mut Accessors) -> Checked<Self> {
        let modes =
            [("STEP", Interpolation::Step), ("LINEAR", Interpolation::Linear), ("CUBICSPLINE", Interpolation::Cubic)];
        let interpolation = sampler.choice("interpolation", &modes)?.unwrap_or(Interpolation::Linear);
        let times = accessors.require(sampler, "input", &[1])?.keyframes();
        if times.is_empty() || !times.is_sorted() || !times.iter().all(|time| time.is_finite()) {
            return Err(
                sampler.error("input", "the keyframe times must be finite and ascending, and there must be one")
            );
        }
        let values = accessors.require(sampler, "output", &[1, 2, 3, 4, 9, 16])?.keyframes();
        let count = times.len() * if interpolation == Interpolation::Cubic { 3 } else { 1 };
        if values.is_empty() || values.len() % count != 0 {
            return Err(
                sampler.error("output", format!("its {} numbers do not divide into {count} values", values.len()))
            );
        }
        Ok(Self { width: values.len() / count, times, values, interpolation })
    }
}
