//! Mends channels and keyframes.

use std::sync::Arc;

use glam::Vec4;
use serde_json::Value;

use super::Mender;
use super::accessors::{has_bounds, vectors};
use crate::asset::{Interpolation, Sampler};
use crate::error::Checked;
use crate::tools::convert::accessors::{Role, set_bounds};
use crate::tools::elements::{Elements, Layout};
use crate::tools::json::{follow, items, remove, whole};

/// Seconds between keyframes that were written with one time, as exporters do for a jump.
const LEAST_INTERVAL: f32 = 1e-6;

impl Mender<'_> {
    pub(super) fn mend_times(&mut self, reference: &str) -> Checked<()> {
        match self.index_at(reference).filter(|index| !has_bounds(&self.package.json["accessors"][*index])) {
            Some(index) => {
                let elements = self.package.elements(index)?;
                set_bounds(&mut self.package.json["accessors"][index], &elements);
            }
            None => self.mark_faulty(reference),
        }
        Ok(())
    }

    pub(super) fn mend_sampler_of(&mut self, animation: usize, channel: usize) {
        if let Some(sampler) = self.index_at(&format!("/animations/{animation}/channels/{channel}/sampler")) {
            self.mark_faulty(&format!("/animations/{animation}/samplers/{sampler}/output"));
        }
    }

    /// A pointer gets the form that its extension demands. Any other fault keeps the channel from playing.
    pub(super) fn mend_target(&mut self, animation: usize, channel: usize) {
        let at = format!("/animations/{animation}/channels/{channel}");
        let Some(target) = self.package.json.pointer_mut(&format!("{at}/target")) else { return };
        let is_pointer = target["extensions"].get("KHR_animation_pointer").is_some();
        if is_pointer && (target["path"] != "pointer" || target.get("node").is_some()) {
            remove(target, "node");
            target["path"] = "pointer".into();
        } else {
            self.remove(at);
        }
    }

    /// Writes a sampler as its first channel plays it, and removes the channels that this does not suit.
    pub(super) fn replace_keyframes(&mut self, animation: usize, index: usize) {
        let (model, at) = (self.model, format!("/animations/{animation}/samplers/{index}"));
        let json = &self.package.json;
        let (objects, mut played, mut unsuited) = (items(&json["animations"][animation]["channels"]), None, Vec::new());
        for channel in model.clips[animation].iter().flat_map(|clip| &clip.channels) {
            let Some(object) = objects.get(channel.number).filter(|it| whole(&it["sampler"]) == Some(index)) else {
                continue;
            };
            match self.form_of(&object["target"], &json["animations"][animation]["samplers"][index], &channel.sampler) {
                Some(form) if played.get_or_insert((form.clone(), &channel.sampler)).0 == form => {}
                _ => unsuited.push(channel.source.clone()),
            }
        }
        for channel in unsuited {
            self.remove(channel);
        }
        let Some((form, sampler)) = played else { return self.remove(at) };

        // A spline needs two keyframes.
        let is_lone = sampler.interpolation == Interpolation::Cubic && sampler.times.len() == 1;
        if is_lone {
            super::repairs::set(&mut self.package.json, &format!("{at}/interpolation"), "STEP".into());
        }
        let key = format!("times {:p}", Arc::as_ptr(&sampler.times));
        self.refer_to_new(&format!("{at}/input"), key, Role::Other, || vectors(1, rising(&sampler.times)));
        let key = format!("{form:?} {is_lone} {:?} {:p}", sampler.interpolation, Arc::as_ptr(&sampler.values));
        self.refer_to_new(&format!("{at}/output"), key, Role::Other, || form.output(sampler, is_lone));
    }

    /// `None` if the sampler's values cannot be the target's.
    fn form_of(&self, target: &Value, object: &Value, sampler: &Sampler) -> Option<Form> {
        if target["extensions"].get("KHR_animation_pointer").is_some() {
            return Layout::of(follow(&self.package.json, "accessors", &object["output"])).map(Form::AsWritten);
        }
        let rest = &self.model.nodes.get(whole(&target["node"])?)?.weights;
        match (target["path"].as_str()?, sampler.width) {
            ("translation" | "scale", 3) => Some(Form::Vector),
            ("rotation", 4) => Some(Form::Rotation),
            ("weights", width) if width <= rest.len() => Some(Form::Weights(rest[width..].to_vec())),
            _ => None,
        }
    }
}

/// How a target's values must be stored.
#[derive(Clone, Debug, PartialEq)]
enum Form {
    Vector,
    Rotation,
    /// With the weights of the morph targets that the sampler does not reach.
    Weights(Vec<f64>),
    AsWritten(Layout),
}

impl Form {
    fn output(&self, sampler: &Sampler, drops_tangents: bool) -> Elements {
        let mut floats = Vec::new();
        for (index, value) in sampler.values.chunks(sampler.width).enumerate() {
            let is_tangent = sampler.interpolation == Interpolation::Cubic && index % 3 != 1;
            match self {
                _ if is_tangent && drops_tangents => {}
                Self::Rotation if !is_tangent => {
                    floats.extend(Vec4::from_slice(value).normalize_or(Vec4::W).to_array())
                }
                Self::Weights(rest) => {
                    floats.extend(value);
                    floats.extend(rest.iter().map(|weight| if is_tangent { 0.0 } else { *weight as f32 }));
                }
                _ => floats.extend(value),
            }
        }
        match self {
            Self::Vector => vectors(3, floats),
            Self::Rotation => vectors(4, floats),
            Self::Weights(_) => vectors(1, floats),
            Self::AsWritten(layout) => {
                let stored = |value: f32| {
                    if layout.is_normalized { (f64::from(value) * layout.one()).round() } else { value.into() }
                };
                Elements { layout: *layout, stored: floats.into_iter().map(stored).collect() }
            }
        }
    }
}

/// Each time later than the one before, from 0.
fn rising(times: &[f32]) -> Vec<f32> {
    let mut earliest = 0.0f32;
    let mut risen = Vec::with_capacity(times.len());
    for time in times {
        let time = time.max(earliest);
        risen.push(time);
        earliest = (time + LEAST_INTERVAL).max(time.next_up());
    }
    risen
}
