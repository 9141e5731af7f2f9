//! OMI_vehicle_body, _wheel, _thruster and _hover_thruster. Forward is +Z. A negative rate is instant.

use glam::{DVec2, DVec3};
use hecs::Entity;

use super::lists::{Dialect, DialectLists, ListId, optional_index};
use super::surface::Material;
use crate::document::Object;
use crate::error::Checked;
use crate::state::State;

/// Component: OMI_vehicle_body. Change it to drive; each physics step reads it.
///
/// Vectors are in the vehicle's own space, where +Z is forward, +Y up and +X left.
#[derive(Clone, Debug, PartialEq, State)]
#[non_exhaustive]
pub struct Vehicle {
    /// How hard to push along each axis, from -1 to 1.
    pub linear_activation: DVec3,
    /// How hard to turn about each axis, from -1 to 1. A positive Y steers left.
    pub angular_activation: DVec3,
    /// The N·m that it can turn itself with, with no wheel or thruster.
    pub gyro_torque: DVec3,
    /// The m/s past which it stops driving itself on; negative for none.
    pub max_speed: f64,
    /// Whether it brakes along each axis that has no activation.
    pub linear_dampeners: bool,
    /// Whether it stops turning about each axis that has no activation.
    pub angular_dampeners: bool,
    /// Whether the linear activation is a lever that stays where it is put. With a `max_speed`, it is
    /// then the share of that speed to hold.
    pub use_throttle: bool,
    /// The [`Seat`](crate::physics::Seat) from which it is driven.
    pub pilot_seat: Option<Entity>,
}

#[derive(Clone, Copy, State)]
pub(in crate::physics) struct WheelSettings {
    /// In newtons; negative to brake with `max_propulsion_force`.
    pub braking_force: f64,
    pub max_propulsion_force: f64,
    /// In N/s.
    pub propulsion_rate: f64,
    /// In radians, and rad/s.
    pub max_steering_angle: f64,
    pub steering_rate: f64,
    /// An index into the physics materials, or -1.
    pub material: i32,
    /// In metres.
    pub radius: f64,
    pub width: f64,
    /// The metres that it can rise from where the file has it, which is where the spring is slack.
    pub travel: f64,
    /// In N/m, and N·s/m.
    pub stiffness: f64,
    pub compression_damping: f64,
    pub rebound_damping: f64,
    /// From -1 to 1. A vehicle's activation adds to them.
    pub propulsion_ratio: f64,
    pub steering_ratio: f64,
}

impl WheelSettings {
    pub fn read(wheel: &Object, materials: &DialectLists<Material>) -> Checked<Self> {
        let materials = materials.len(0).max(materials.len(1));
        Ok(Self {
            braking_force: wheel.or("brakingForce", -1.0)?,
            max_propulsion_force: wheel.non_negative("maxPropulsionForce", 0.0)?,
            propulsion_rate: wheel.or("propulsionForceChangeRate", -1.0)?,
            max_steering_angle: wheel.or("maxSteeringAngle", 0.0)?,
            steering_rate: wheel.or("steeringChangeRate", 1.0)?,
            material: optional_index(wheel, "physicsMaterial", materials)?.map_or(-1, |index| index as i32),
            radius: wheel.positive("radius", 0.25)?,
            width: wheel.non_negative("width", 0.125)?,
            travel: wheel.non_negative("suspensionTravel", 0.25)?,
            stiffness: wheel.non_negative("suspensionStiffness", 20_000.0)?,
            compression_damping: wheel.non_negative("suspensionDampingCompression", 2000.0)?,
            rebound_damping: wheel.non_negative("suspensionDampingRebound", 2000.0)?,
            propulsion_ratio: wheel.or("targetPropulsionForceRatio", 0.0)?,
            steering_ratio: wheel.or("targetSteeringRatio", 0.0)?,
        })
    }

    /// Its own material, from either dialect's list, or else that of a road tyre.
    pub fn tyre(&self, materials: &DialectLists<Material>) -> Material {
        let listed = |index| (0..2).find_map(|list| materials.get(ListId { list, index }).copied());
        let rubber = Material { static_friction: 1.2, dynamic_friction: 1.2, ..Material::default_of(Dialect::Khr) };
        usize::try_from(self.material).ok().and_then(listed).unwrap_or(rubber)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::physics) enum ThrusterKind {
    Plain,
    /// Its force is its output over its distance from the ground.
    Hover,
}

/// What an extension calls the things that both kinds have.
pub(in crate::physics) struct ThrusterNames {
    pub extension: &'static str,
    pub list: &'static str,
    pub index: &'static str,
    pub max_output: &'static str,
    pub output_rate: &'static str,
    pub output_ratio: &'static str,
}

impl ThrusterKind {
    pub const BOTH: [Self; 2] = [Self::Plain, Self::Hover];

    pub fn names(self) -> ThrusterNames {
        match self {
            Self::Plain => ThrusterNames {
                extension: "OMI_vehicle_thruster",
                list: "thrusters",
                index: "thruster",
                max_output: "maxForce",
                output_rate: "forceChangeRate",
                output_ratio: "targetForceRatio",
            },
            Self::Hover => ThrusterNames {
                extension: "OMI_vehicle_hover_thruster",
                list: "hoverThrusters",
                index: "hoverThruster",
                max_output: "maxHoverEnergy",
                output_rate: "hoverEnergyChangeRate",
                output_ratio: "targetHoverRatio",
            },
        }
    }
}

#[derive(Clone, Copy, State)]
pub(in crate::physics) struct ThrusterSettings {
    #[state(data)]
    pub kind: ThrusterKind,
    /// In newtons, or N·m for a hover thruster; the rate is that per second.
    pub max_output: f64,
    pub output_rate: f64,
    /// In radians, and rad/s.
    pub max_gimbal: f64,
    pub gimbal_rate: f64,
    /// How much a vehicle's linear activation turns the gimbal, beside its angular one.
    pub linear_gimbal_share: f64,
    /// Of the maximums. A vehicle's activation adds to them.
    pub output_ratio: f64,
    pub gimbal_ratio: DVec2,
}

impl ThrusterSettings {
    pub fn read(thruster: &Object, kind: ThrusterKind) -> Checked<Self> {
        let names = kind.names();
        Ok(Self {
            kind,
            max_output: thruster.non_negative(names.max_output, thruster.required(names.max_output)?)?,
            output_rate: thruster.or(names.output_rate, -1.0)?,
            max_gimbal: thruster.non_negative("maxGimbal", 0.0)?,
            gimbal_rate: thruster.or("gimbalChangeRate", 1.0)?,
            linear_gimbal_share: thruster
                .or("linearGimbalAdjustRatio", if kind == ThrusterKind::Hover { 0.5 } else { 0.0 })?,
            output_ratio: thruster.or(names.output_ratio, 0.0)?,
            gimbal_ratio: thruster.or("targetGimbalRatio", DVec2::ZERO)?,
        })
    }
}
