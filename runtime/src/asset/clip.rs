//! Animations. Core channels are read as the pointers that KHR_animation_pointer would give them.

use std::collections::HashMap;

use serde_json::json;

use super::accessors::Accessors;
use super::{NodeData, Sampler};
use crate::document::{Object, Repair};
use crate::error::Checked;

pub(crate) struct Channel {
    /// Its JSON pointer.
    pub source: String,
    /// Its index in its animation.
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
    /// `None` if it has channels and all of them are invalid.
    pub(super) fn read(animation: &Object, accessors: &mut Accessors, nodes: &mut [NodeData]) -> Checked<Option<Self>> {
        let (samplers, objects) = (animation.objects("samplers")?, animation.objects("channels")?);
        let mut clip = Self { channels: Vec::new(), min_time: f64::INFINITY, max_time: 0.0 };
        let mut is_valid = objects.is_empty();
        for (number, channel) in objects.iter().enumerate() {
            let read = channel.part(|channel| {
                let (sampler, target) =
                    (channel.required_index("sampler", samplers.len())?, channel.required_object("target")?);
                let sampler = Sampler::read(&samplers[sampler], width_of(&target), accessors)?;
                Ok((sampler, read_target(&target, nodes)?))
            })?;
            let Some((sampler, target)) = read else { continue };
            is_valid = true;
            clip.min_time = clip.min_time.min(sampler.times[0].into());
            clip.max_time = clip.max_time.max(sampler.times[sampler.times.len() - 1].into());
            if let Some(target) = target {
                clip.channels.push(Channel { source: channel.pointer().to_owned(), number, target, sampler });
            }
        }
        clip.min_time = clip.min_time.min(clip.max_time);
        clip.drop_overridden_channels(&objects)?;
        Ok(is_valid.then_some(clip))
    }

    /// Of several channels that have one target, the last is played.
    fn drop_overridden_channels(&mut self, objects: &[Object]) -> Checked<()> {
        let last: HashMap<&str, usize> = self.channels.iter().map(|it| (it.target.as_str(), it.number)).collect();
        let mut overridden = Vec::new();
        for channel in &self.channels {
            let (later, object) = (last[channel.target.as_str()], &objects[channel.number]);
            if later != channel.number {
                let breach = objects[later].error("target", "an earlier channel has the same target");
                let outcome = format!("{} is left out", object.pointer());
                object.work_around(breach, &outcome, [Repair::Remove(object.pointer().into())])?;
                overridden.push(channel.number);
            }
        }
        self.channels.retain(|channel| overridden.binary_search(&channel.number).is_err());
        Ok(())
    }
}

/// The floats in one value, where the target's path alone says.
fn width_of(target: &Object) -> Option<usize> {
    match target.get("path")?.as_str()? {
        "translation" | "scale" => Some(3),
        "rotation" => Some(4),
        _ => None,
    }
}

/// `None` for a channel with no node, which the specification says to ignore.
fn read_target(target: &Object, nodes: &mut [NodeData]) -> Checked<Option<String>> {
    if let Some(extension) = target.extension("KHR_animation_pointer")? {
        return extension.required("pointer").map(Some);
    }
    if !target.is_set("node")? {
        return Ok(None);
    }
    let index = target.required_index("node", nodes.len())?;
    let (node, path): (_, &str) = (&mut nodes[index], target.required("path")?);
    if path != "weights" && node.basis.is_some() {
        node.basis = None;
        let repairs = [
            Repair::Remove(format!("/nodes/{index}/matrix")),
            Repair::Set(format!("/nodes/{index}/translation"), json!(node.rest.translation.to_array())),
            Repair::Set(format!("/nodes/{index}/rotation"), json!(node.rest.rotation.to_array())),
            Repair::Set(format!("/nodes/{index}/scale"), json!(node.rest.scale.to_array())),
        ];
        let breach = target.error("node", format!("node {index} has a matrix, so it must not be animated"));
        target.work_around(breach, "the matrix is read as a translation, a rotation and a scale", repairs)?;
    }
    Ok(Some(format!("/nodes/{index}/{path}")))
}
