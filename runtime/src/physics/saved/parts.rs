//! A chassis in a save, with its wheels and thrusters.

use std::collections::BTreeMap;

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::numbers::{SavedPose, SpatialVector, finite};
use crate::physics::vehicle::{Chassis, Part};
use crate::scene::{InstanceRef, Mismatch, Moves};
use crate::value::portable;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct SavedChassis {
    last_force: SpatialVector,
    wheels: BTreeMap<usize, SavedWheel>,
    thrusters: BTreeMap<usize, SavedThruster>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct SavedWheel {
    rest: SavedPose,
    #[serde(with = "portable")]
    compression: f64,
    #[serde(with = "portable")]
    steering_angle: f64,
    #[serde(with = "portable")]
    spin_angle: f64,
    #[serde(with = "portable")]
    spin_rate: f64,
    #[serde(with = "portable")]
    propulsion: f64,
}

#[derive(Serialize, Deserialize)]
struct SavedThruster {
    rest: SavedPose,
    #[serde(with = "portable")]
    gimbal: DVec2,
    #[serde(with = "portable")]
    output: f64,
}

impl SavedChassis {
    pub fn of(chassis: &Chassis) -> Self {
        let rest = |part: &Part| SavedPose { translation: part.rest.translation, rotation: part.rest.rotation };
        let wheels = chassis.wheels.iter().map(|wheel| {
            let [compression, steering_angle, spin_angle] = wheel.part.state().to_array();
            let (rest, spin_rate, propulsion) = (rest(&wheel.part), wheel.spin_rate, wheel.propulsion);
            (wheel.part.node, SavedWheel { rest, compression, steering_angle, spin_angle, spin_rate, propulsion })
        });
        let thrusters = chassis.thrusters.iter().map(|thruster| {
            let state = thruster.part.state();
            (
                thruster.part.node,
                SavedThruster { rest: rest(&thruster.part), gimbal: state.truncate(), output: state.z },
            )
        });
        let last_force = SpatialVector::of(chassis.last_wrench);
        Self { last_force, wheels: wheels.collect(), thrusters: thrusters.collect() }
    }

    pub fn load(&self, chassis: &mut Chassis, instance: InstanceRef) -> Result<(), Mismatch> {
        let body = chassis.node;
        let load_part = |part: &mut Part, rest: SavedPose, state: DVec3| {
            (part.rest.translation, part.rest.rotation) = (rest.translation, rest.rotation);
            part.sync_from_node(instance, body, Moves::default());
            part.reset(finite(state));
        };
        chassis.last_wrench = self.last_force.load();
        for (node, saved) in &self.wheels {
            let wheel = Mismatch::find(chassis.wheels.iter_mut().find(|it| it.part.node == *node), "wheel", node)?;
            load_part(
                &mut wheel.part,
                saved.rest,
                DVec3::new(saved.compression, saved.steering_angle, saved.spin_angle),
            );
            [wheel.spin_rate, wheel.propulsion, _] = finite(DVec3::new(saved.spin_rate, saved.propulsion, 0.0)).into();
        }
        for (node, saved) in &self.thrusters {
            let thruster = chassis.thrusters.iter_mut().find(|it| it.part.node == *node);
            load_part(
                &mut Mismatch::find(thruster, "thruster", node)?.part,
                saved.rest,
                saved.gimbal.extend(saved.output),
            );
        }
        Ok(())
    }
}
