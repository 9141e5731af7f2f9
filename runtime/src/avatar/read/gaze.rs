//! How a character's eyes follow a target.

use glam::DAffine3;

use super::Reader;
use crate::avatar::bones::named;
use crate::avatar::expressions::Face;
use crate::avatar::gaze::{Eyes, Gaze, Range};
use crate::avatar::skeleton::{Skeleton, rotation_of};
use crate::error::Checked;

/// By VRM's `lookAt`. Without that, eyes follow their target up to 30°, by expressions if there are any.
pub(super) fn read(reader: &Reader, skeleton: &Skeleton, face: &Face, rest: &[DAffine3]) -> Checked<Option<Gaze>> {
    let Some(head) = skeleton.nodes[named("head")] else { return Ok(None) };
    let controls = ["lookLeft", "lookRight", "lookDown", "lookUp"].map(|name| face.control(name));
    let authored = reader.part("VRMC_vrm/lookAt")?;
    let (by_bone, offset) = match &authored {
        Some(it) => (it.or("type", "bone")? == "bone", it.or("offsetFromHeadBone", glam::DVec3::ZERO)?),
        None => (controls == [None; 4], glam::DVec3::ZERO),
    };
    let range = |way: &str| {
        let [input, output] = match &authored {
            Some(look_at) => {
                let map = look_at.object_or_empty(&format!("rangeMap{way}"))?;
                [map.or("inputMaxValue", 90.0)?, map.or("outputScale", if by_bone { 10.0 } else { 1.0 })?]
            }
            None => [30.0, if by_bone { 30.0 } else { 1.0f64 }],
        };
        Checked::Ok(Range { input: input.to_radians(), output: if by_bone { output.to_radians() } else { output } })
    };
    let turned = |node: usize| skeleton.facing * rotation_of(&rest[node]);
    let eye = |name| skeleton.nodes[named(name)].map(|node| (reader.rotation(node), turned(node)));
    Ok(Some(Gaze {
        head,
        from_head: DAffine3::from_quat(turned(head)) * DAffine3::from_translation(-offset),
        inner: range("HorizontalInner")?,
        outer: range("HorizontalOuter")?,
        down: range("VerticalDown")?,
        up: range("VerticalUp")?,
        eyes: if by_bone { Eyes::Bones(["leftEye", "rightEye"].map(eye)) } else { Eyes::Expressions(controls) },
    }))
}
