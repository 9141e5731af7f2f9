//! An animation's samplers.

use std::sync::Arc;

use super::accessors::Accessors;
use crate::document::Object;
use crate::error::Checked;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Interpolation {
    Step,
    Linear,
    /// Each keyframe is an in-tangent, a value and an out-tangent.
    Cubic,
}

impl Interpolation {
    pub fn values_per_keyframe(self) -> usize {
        if self == Self::Cubic { 3 } else { 1 }
    }
}

#[derive(Clone)]
pub(crate) struct Sampler {
    /// Seconds: finite, ascending and never empty.
    pub times: Arc<[f32]>,
    /// Finite.
    pub values: Arc<[f32]>,
    /// Floats in one value.
    pub width: usize,
    pub interpolation: Interpolation,
}

impl Sampler {
    /// `width` is that of the target, where it is known.
    pub(super) fn read(object: &Object, width: Option<usize>, accessors: &mut Accessors) -> Checked<Self> {
        let modes =
            [("STEP", Interpolation::Step), ("LINEAR", Interpolation::Linear), ("CUBICSPLINE", Interpolation::Cubic)];
        let mut interpolation = object.choice("interpolation", &modes)?.unwrap_or(Interpolation::Linear);
        let times = accessors.require(object, "input", &[1])?.keyframes();
        let output = accessors.require(object, "output", &[1, 2, 3, 4, 9, 16])?;
        let values = output.keyframes();

        let is_of_whole_values = width == Some(output.width());
        if is_of_whole_values && interpolation == Interpolation::Cubic && output.count == times.len() {
            object.substitute("interpolation", "is CUBICSPLINE, but the output has no tangents", "LINEAR")?;
            interpolation = Interpolation::Linear;
        }
        let count = times.len() * interpolation.values_per_keyframe();
        let width = if is_of_whole_values || values.len() % count != 0 { output.width() } else { values.len() / count };
        if values.len() != count * width {
            let breach = object.error("output", format!("its {} numbers do not make {count} values", values.len()));
            if !is_of_whole_values {
                return Err(breach);
            }
            object.work_around(breach, "keyframes that lack a time or a value are left out", [])?;
        }
        let mut sampler = Self { times, values, width, interpolation };

        let mut is_sound = sampler.values.len() == count * width;
        if !sampler.times.is_sorted() || !sampler.times.iter().all(|time| time.is_finite()) {
            let breach = object.error("input", "the keyframe times must be finite and ascending");
            object.work_around(breach, "keyframes that break that are left out", [])?;
            is_sound = false;
        }
        if !sampler.values.iter().all(|value| value.is_finite()) {
            let breach = object.error("output", "its numbers must be finite");
            object.work_around(breach, "such a tangent is read as 0, and such a value's keyframe is left out", [])?;
            is_sound = false;
        }
        if !is_sound {
            sampler.keep_usable_keyframes();
        }
        if sampler.times.is_empty() { Err(object.fault("none of its keyframes can be used")) } else { Ok(sampler) }
    }

    fn keep_usable_keyframes(&mut self) {
        let (mut times, mut values): (Vec<f32>, Vec<f32>) = Default::default();
        let parts = self.interpolation.values_per_keyframe();
        for (&time, keyframe) in self.times.iter().zip(self.values.chunks_exact(parts * self.width)) {
            // The value is the middle part, between any tangents.
            let value = &keyframe[parts / 2 * self.width..][..self.width];
            let is_in_order = time.is_finite() && times.last().is_none_or(|last| time >= *last);
            if is_in_order && value.iter().all(|number| number.is_finite()) {
                times.push(time);
                values.extend(keyframe.iter().map(|number| if number.is_finite() { *number } else { 0.0 }));
            }
        }
        (self.times, self.values) = (times.into(), values.into());
    }
}
