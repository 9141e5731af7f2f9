//! How a character's eyes follow a target.

use glam::DVec3;

use super::reader::Reader;
use crate::avatar::gaze::{GazeSettings, RangeMap};
use crate::error::Checked;

/// VRM's `lookAt`, if the file has it. `controls` are those that look left, right, down and up.
pub(super) fn read(reader: &Reader, controls: [Option<usize>; 4]) -> Checked<Option<GazeSettings>> {
    let Some(look_at) = reader.extension("VRMC_vrm/lookAt")? else { return Ok(None) };
    let by_bone = look_at.or("type", "bone")? == "bone";
    let range = |way: &str| {
        let map = look_at.object_or_empty(&format!("rangeMap{way}"))?;
        let input: f64 = map.or("inputMaxValue", 90.0)?;
        let output: f64 = map.or("outputScale", if by_bone { 10.0 } else { 1.0 })?;
        Checked::Ok(RangeMap { input: input.to_radians(), output: if by_bone { output.to_radians() } else { output } })
    };
    Ok(Some(GazeSettings {
        offset: look_at.or("offsetFromHeadBone", DVec3::ZERO)?,
        inner: range("HorizontalInner")?,
        outer: range("HorizontalOuter")?,
        down: range("VerticalDown")?,
        up: range("VerticalUp")?,
        controls: (!by_bone).then_some(controls),
    }))
}
