//! Keyframe interpolation, by Appendix C of the glTF 2.0 specification.

use glam::{DQuat, DVec4};

use crate::asset::{Interpolation, Sampler};
use crate::math::slerp;
use crate::property::Definition;
use crate::value::ValueType;

/// A channel's value at `time` seconds. Before the first keyframe and after the last, it holds.
pub(super) fn sample(sampler: &Sampler, first_component: usize, target: &Definition, time: f64) -> DVec4 {
    let element = |index: usize| {
        let floats = &sampler.values[index * sampler.width + first_component..][..target.ty.width()];
        DVec4::from_array(std::array::from_fn(|component| floats.get(component).map_or(0.0, |float| f64::from(*float))))
    };
    let value = |key: usize| element(if sampler.interpolation == Interpolation::Cubic { key * 3 + 1 } else { key });

    // Keyframe times are f32, so a time that rounds to one has reached it.
    let next = sampler.times.partition_point(|key_time| *key_time <= time as f32);
    let is_discrete = matches!(target.ty, ValueType::Bool | ValueType::Int);
    if next == 0 || next == sampler.times.len() || sampler.interpolation == Interpolation::Step || is_discrete {
        let held = value(next.saturating_sub(1));
        // Any byte but 0 is true, even one that is normalized to a small fraction.
        return if target.ty == ValueType::Bool { DVec4::X * f64::from(held.x != 0.0) } else { held };
    }
    let key = next - 1;
    let span = f64::from(sampler.times[next]) - f64::from(sampler.times[key]);
    let t = ((time - f64::from(sampler.times[key])) / span).max(0.0);

    match sampler.interpolation {
        Interpolation::Cubic => {
            let (t2, t3) = (t * t, t * t * t);
            let (leaving, arriving) = (element(key * 3 + 2) * span, element(next * 3) * span);
            let point = value(key) * (2.0 * t3 - 3.0 * t2 + 1.0)
                + leaving * (t3 - 2.0 * t2 + t)
                + value(next) * (3.0 * t2 - 2.0 * t3)
                + arriving * (t3 - t2);
            if target.is_rotation { point.normalize_or(DVec4::W) } else { point }
        }
        _ if target.is_rotation => {
            // Keys that are not quite unit would give the wrong angle between them.
            let [from, to] = [key, next].map(|key| DQuat::from_vec4(value(key).normalize_or(DVec4::W)));
            slerp(from, to, t).into()
        }
        _ => value(key).lerp(value(next), t),
    }
}
