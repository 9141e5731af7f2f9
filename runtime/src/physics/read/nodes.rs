//! Reads the other things on nodes: joints, gravity fields, vehicles and their parts, seats and spawn points.

use std::f64::consts::FRAC_PI_2;

use glam::DVec3;

use super::reader::FileReader;
use crate::document::Object;
use crate::error::Checked;
use crate::physics::data::{Dialect, Field, Joint, Seat, Source, SpawnPoint, ThrusterKind, Vehicle, optional_index};

impl FileReader<'_> {
    pub(super) fn joint(&mut self, node: usize, joint: &Object, dialect: Dialect) -> Checked<()> {
        let connected_node = joint.required_index("connectedNode", self.data.properties.motions.len())?;
        if self.motion_above(node) == self.motion_above(connected_node) {
            return Err(joint.error("connectedNode", "must be on another body than the joint"));
        }
        let settings = self.data.properties.joint_settings.require(dialect as usize, joint, "joint")?;
        let enables_collision = joint.or("enableCollision", false)?;
        self.data.properties.joints.insert(node, Joint { settings, connected_node, enables_collision });
        Ok(())
    }

    pub(super) fn field(&mut self, node: usize, field: &Object) -> Checked<()> {
        if !self.data.colliders.iter().any(|collider| collider.trigger == Some(node)) {
            return Err(field.fault("must be on a trigger that is not part of another"));
        }
        let kind = field.required("type")?;
        let it = &field.object_or_empty(kind)?;
        let line_points = it.list("points")?;
        let source = match kind {
            "directional" => Source::Directional(it.or("direction", DVec3::NEG_Y)?),
            "point" => Source::Point,
            "disc" => Source::Disc(it.non_negative("radius", 1.0)?),
            "torus" => Source::Torus(it.non_negative("radius", 1.0)?),
            "line" if line_points.len() >= 6 && line_points.len() % 3 == 0 => Source::Line,
            "line" => return Err(it.error("points", "must hold three numbers for each of two or more points")),
            "shaped" => Source::Shaped(self.data.properties.shapes.require(Dialect::Omi as usize, it, "shape")?),
            _ => return Err(field.error("type", format!("{kind:?} is not a kind of gravity"))),
        };
        let field = Field {
            strength: field.required("gravity")?,
            priority: field.or("priority", 0)?,
            replaces: field.or("replace", false)?,
            stops: field.or("stop", false)?,
            unit_distance: it.non_negative("unitDistance", 0.0)?,
            source,
            line_points,
        };
        self.data.properties.fields.insert(node, field);
        Ok(())
    }

    pub(super) fn vehicle(&mut self, node: usize, vehicle: &Object) -> Checked<()> {
        if self.data.properties.motions[node].is_none() {
            return Err(vehicle.fault("must be on a node that has a motion"));
        }
        let seat = optional_index(vehicle, "pilotSeat", self.data.properties.motions.len())?;
        let vehicle = Vehicle {
            linear_activation: vehicle.or("linearActivation", DVec3::ZERO)?,
            angular_activation: vehicle.or("angularActivation", DVec3::ZERO)?,
            gyro_torque: vehicle.or("gyroTorque", DVec3::ZERO)?,
            max_speed: vehicle.or("maxSpeed", -1.0)?,
            linear_dampeners: vehicle.or("linearDampeners", true)?,
            angular_dampeners: vehicle.or("angularDampeners", true)?,
            use_throttle: vehicle.or("useThrottle", false)?,
            pilot_seat: None,
        };
        self.data.vehicles.insert(node, (vehicle, seat));
        Ok(())
    }

    pub(super) fn wheel(&mut self, node: usize, wheel: &Object) -> Checked<()> {
        self.check_mounted(node, wheel)?;
        self.data.wheels.insert(node, self.data.properties.wheel_settings.require(0, wheel, "wheel")?);
        Ok(())
    }

    pub(super) fn thruster(&mut self, node: usize, thruster: &Object, kind: ThrusterKind) -> Checked<()> {
        self.check_mounted(node, thruster)?;
        let settings = self.data.properties.thruster_settings.require(kind as usize, thruster, kind.names().index)?;
        self.data.thrusters.insert(node, settings);
        Ok(())
    }

    fn check_mounted(&self, node: usize, part: &Object) -> Checked<()> {
        match self.motion_above(node) {
            Some(body) if body != node => Ok(()),
            _ => Err(part.fault("must be on a node of its own, under one that has a motion")),
        }
    }

    pub(super) fn seat(&mut self, node: usize, seat: &Object) -> Checked<()> {
        let (back, foot, knee) = (seat.required("back")?, seat.required("foot")?, seat.required("knee")?);
        self.data.seats.insert(node, Seat { back, foot, knee, angle: seat.or("angle", FRAC_PI_2)? });
        Ok(())
    }

    pub(super) fn spawn_point(&mut self, node: usize, point: &Object) -> Checked<()> {
        let (title, team, group) = (point.optional("title")?, point.optional("team")?, point.optional("group")?);
        self.data.spawn_points.insert(node, SpawnPoint { title, team, group });
        Ok(())
    }
}
