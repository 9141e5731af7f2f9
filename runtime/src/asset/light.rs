//! KHR_lights_punctual.

use std::f64::consts::{FRAC_PI_4, PI};

use glam::DVec3;

use crate::document::Object;
use crate::error::Checked;
use crate::state::State;

#[derive(Clone, Copy, Debug, PartialEq, Eq, State)]
pub(crate) enum LightKind {
    Directional,
    Point,
    Spot,
}

/// A light that shines along its node's −Z, or in all directions.
#[derive(Clone, Copy, State)]
pub(crate) struct Light {
    pub kind: LightKind,
    /// Linear.
    pub color: DVec3,
    /// Lux for a directional light, otherwise candela.
    pub intensity: f64,
    /// Metres to where the light is cut off; infinite if it never is.
    pub range: f64,
    /// Radians from a spot's axis to where it starts to fade, and to where it has faded.
    pub inner_cone_angle: f64,
    pub outer_cone_angle: f64,
}

impl Light {
    /// The placeholder for a light that is invalid. No node has it.
    pub(super) const OFF: Self = Self {
        kind: LightKind::Point,
        color: DVec3::ONE,
        intensity: 0.0,
        range: f64::INFINITY,
        inner_cone_angle: 0.0,
        outer_cone_angle: FRAC_PI_4,
    };

    pub(super) fn read_all(root: &Object) -> Checked<Vec<Option<Self>>> {
        root.extension("KHR_lights_punctual")?.map_or(Ok(Vec::new()), |extension| extension.parts("lights", Self::read))
    }

    fn read(light: &Object) -> Checked<Self> {
        let kinds = [("directional", LightKind::Directional), ("point", LightKind::Point), ("spot", LightKind::Spot)];
        let spot = light.object("spot")?;
        let angle = |key, default| spot.as_ref().map_or(Ok(default), |spot| spot.or(key, default));
        Ok(Self {
            kind: light.required_choice("type", &kinds)?,
            color: light.or("color", DVec3::ONE)?,
            intensity: light.or("intensity", 1.0)?,
            // Exporters write three.js's 0, which is no cut-off.
            range: light.positive("range", f64::INFINITY)?,
            inner_cone_angle: angle("innerConeAngle", 0.0)?,
            outer_cone_angle: angle("outerConeAngle", FRAC_PI_4)?,
        })
    }

    /// The solid angle, in steradians, that would hold all the light at full intensity: lumens per
    /// candela. A spot's edge fades as the square of a ramp in the cosine, which averages a third.
    pub fn solid_angle(&self) -> Option<f64> {
        let (inner, outer) = (self.inner_cone_angle.cos(), self.outer_cone_angle.cos());
        match self.kind {
            LightKind::Directional => None,
            LightKind::Point => Some(4.0 * PI),
            LightKind::Spot => Some(2.0 * PI * (1.0 - inner + (inner - outer) / 3.0)),
        }
    }
}
