//! Lights.

use std::f64::consts::FRAC_PI_2;

use glam::DVec3;
use serde_json::{Value, json};

use super::writer::{NOT_NEGATIVE, UNIT, Writer, check_range};
use crate::error::{Checked, Diagnostic};

const LIGHTS: &str = "extensions/KHR_lights_punctual/lights";

/// A punctual light, which starts white. One that has a direction shines along its node's −Z.
#[derive(Clone, Debug)]
pub struct Light(Value);

impl Light {
    /// Parallel light, such as the sun's.
    pub fn directional(lux: f64) -> Self {
        Self(json!({ "type": "directional", "intensity": lux }))
    }

    /// Light in all directions. A candela is 4π lumens of it.
    pub fn point(candela: f64) -> Self {
        Self(json!({ "type": "point", "intensity": candela }))
    }

    /// A cone of light, which fades between two angles from its axis, in radians up to π/2.
    pub fn spot(candela: f64, inner_angle: f64, outer_angle: f64) -> Self {
        let cone = json!({ "innerConeAngle": inner_angle, "outerConeAngle": outer_angle });
        Self(json!({ "type": "spot", "intensity": candela, "spot": cone }))
    }

    /// Sets its linear colour. Each channel is from 0 to 1.
    #[must_use]
    pub fn color(mut self, color: impl Into<DVec3>) -> Self {
        self.0["color"] = json!(color.into());
        self
    }

    /// Cuts it off at this many metres.
    #[must_use]
    pub fn range(mut self, range: f64) -> Self {
        self.0["range"] = range.into();
        self
    }

    /// It takes its node's name, so that each node's can be changed apart.
    pub(super) fn write(&self, out: &mut Writer, name: &str) -> Checked<usize> {
        let (mut light, pointer) = (self.0.clone(), out.next_pointer(LIGHTS));
        check_range(&light, &pointer, "intensity", NOT_NEGATIVE)?;
        check_range(&light, &pointer, "color", UNIT)?;
        let angles = ["innerConeAngle", "outerConeAngle"].map(|key| light["spot"][key].as_f64());
        if let [Some(inner), Some(outer)] = angles
            && !(0.0 <= inner && inner < outer && outer <= FRAC_PI_2)
        {
            let message = format!("its angles must rise within 0 to π/2, but are {inner} and {outer}");
            return Err(Diagnostic::new(format!("{pointer}/spot"), message));
        }
        light["name"] = name.into();
        out.add(LIGHTS, light)
    }
}
