//! Blends the clips that drive the same property.

use glam::{DQuat, DVec4};

use super::data::{AnimationData, write};
use super::track::Track;
use crate::math::slerp;
use crate::scene::InstanceMut;

/// A running weighted mean for each target.
#[derive(Default)]
pub(super) struct Mixer {
    blends: Vec<Option<(DVec4, f64)>>,
    touched: Vec<usize>,
}

impl Mixer {
    /// Writes each driven property's weighted mean. Where the weights fall short of one, the
    /// authored value makes up the rest.
    pub fn apply(&mut self, clips: &AnimationData, tracks: &[Track], instance: &mut InstanceMut) {
        self.blends.resize(clips.targets.len(), None);
        for track in tracks {
            let (time, weight) = (track.clip_time(), track.weight());
            for (target, curve) in clips.curves(track.clip) {
                let value = curve.at(time);
                match &mut self.blends[*target] {
                    Some((mean, total)) if weight > 0.0 => {
                        *total += weight;
                        *mean = mix(curve.property.definition.is_rotation, *mean, value, weight / *total);
                    }
                    Some(_) => {}
                    vacant => {
                        *vacant = Some((value, weight));
                        self.touched.push(*target);
                    }
                }
            }
        }
        for index in self.touched.drain(..) {
            if let Some((mean, total)) = self.blends[index].take() {
                let target = &clips.targets[index];
                let is_rotation = target.definition.is_rotation;
                let value = if total < 1.0 { mix(is_rotation, clips.rest[index], mean, total) } else { mean };
                write(target, instance, value);
            }
        }
    }
}

pub(super) fn mix(is_rotation: bool, a: DVec4, b: DVec4, t: f64) -> DVec4 {
    if is_rotation { slerp(DQuat::from_vec4(a), DQuat::from_vec4(b), t).into() } else { a.lerp(b, t) }
}
