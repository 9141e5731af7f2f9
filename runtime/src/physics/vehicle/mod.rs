//! Bodies with wheels, thrusters or a gyroscope. Each step works out their forces afresh.

mod part;
mod pilot;
mod thrusters;
mod tyres;
mod wheels;

use std::collections::BTreeMap;

use glam::{DMat3, DQuat, DVec3};
use rapier3d::prelude::{PhysicsWorld, RigidBody, RigidBodyHandle};

use self::part::Part;
use self::thrusters::Thruster;
use self::wheels::Wheel;
use super::Physics;
use super::bodies::Body;
use super::frame::vector;
use super::rig::{Rig, Vehicle};
use super::surfaces::Surfaces;
use super::table::Table;
use crate::scene::{InstanceMut, InstanceRef, Moves, Scene};

/// A chassis at rest is woken once its forces change by enough to give it this many m/s², or rad/s².
const WAKING_ACCELERATION: f64 = 0.05;

pub(super) struct Chassis {
    pub body: RigidBodyHandle,
    node: usize,
    wheels: Vec<Wheel>,
    thrusters: Vec<Thruster>,
    last_wrench: [DVec3; 2],
}

/// What a chassis works with in one step.
struct Surroundings<'a> {
    world: &'a PhysicsWorld,
    surfaces: &'a Surfaces,
    rig: &'a Rig,
    body: RigidBodyHandle,
    /// `None` for a plain body.
    vehicle: Option<&'a Vehicle>,
    dt: f64,
}

/// A copy of a body's motion in the world's space, on which forces can be tried.
#[derive(Clone, Copy)]
struct Dynamics {
    origin: DVec3,
    rotation: DQuat,
    center: DVec3,
    mass: f64,
    inverse_inertia: DMat3,
    /// In m/s² and rad/s²: what gravity and the forces so far do to it.
    acceleration: [DVec3; 2],
    velocity: [DVec3; 2],
    /// The sum of our own forces, and of their torques about `center`.
    wrench: [DVec3; 2],
}

impl Dynamics {
    fn of(rigid: &RigidBody, gravity: glam::Vec3) -> Self {
        let (rotation, properties) = (rigid.rotation().as_dquat(), &rigid.mass_properties().local_mprops);
        let axes = DMat3::from_quat(rotation);
        let inverse_inertia = axes * properties.reconstruct_inverse_inertia_matrix().as_dmat3() * axes.transpose();
        let linear = gravity * rigid.gravity_scale() + rigid.user_force() * properties.inv_mass;
        Self {
            origin: rigid.translation().as_dvec3(),
            rotation,
            center: rigid.center_of_mass().as_dvec3(),
            mass: rigid.mass().into(),
            inverse_inertia,
            acceleration: [linear.as_dvec3(), inverse_inertia * rigid.user_torque().as_dvec3()],
            velocity: [rigid.linvel().as_dvec3(), rigid.angvel().as_dvec3()],
            wrench: [DVec3::ZERO; 2],
        }
    }

    fn add(&mut self, force: DVec3, torque: DVec3) {
        self.wrench = [self.wrench[0] + force, self.wrench[1] + torque];
        self.acceleration =
            [self.acceleration[0] + force / self.mass, self.acceleration[1] + self.inverse_inertia * torque];
    }

    fn add_at(&mut self, force: DVec3, point: DVec3) {
        self.add(force, (point - self.center).cross(force));
    }

    /// A point's velocity after `seconds` of the forces so far.
    fn velocity_at(&self, point: DVec3, seconds: f64) -> DVec3 {
        let [linear, angular] = [0, 1].map(|kind| self.velocity[kind] + self.acceleration[kind] * seconds);
        linear + angular.cross(point - self.center)
    }

    /// The m/s² that one newton at a point gives that point, both along `direction`.
    fn give(&self, point: DVec3, direction: DVec3) -> f64 {
        let lever = (point - self.center).cross(direction);
        self.mass.recip() + lever.dot(self.inverse_inertia * lever)
    }
}

/// Moves toward a target by at most `rate` a second. A negative rate is instant.
fn approach(from: f64, to: f64, rate: f64, dt: f64) -> f64 {
    if rate < 0.0 { to } else { from + (to - from).max(-rate * dt).min(rate * dt) }
}

/// A setting that a pointer may have made negative or infinite.
fn amount(setting: f64) -> f64 {
    setting.clamp(0.0, 1e12)
}

impl Chassis {
    pub fn gather(
        instance: InstanceRef,
        rig: &Rig,
        owners: &[Option<RigidBodyHandle>],
        bodies: &Table<Body>,
    ) -> Vec<Self> {
        let mut all = BTreeMap::new();
        let vehicles = (0..owners.len())
            .filter(|node| rig.motion(*node).is_some() && instance.component::<Vehicle>(*node).is_some());
        for node in vehicles.chain(rig.wheels.keys().chain(rig.thrusters.keys()).copied()) {
            let Some((body, top)) = owners[node].and_then(|it| Some((it, bodies.get(it.0)?.place.node))) else {
                continue;
            };
            all.entry(top).or_insert(Self {
                body,
                node: top,
                wheels: Vec::new(),
                thrusters: Vec::new(),
                last_wrench: [DVec3::ZERO; 2],
            });
        }
        let top_of = |node: usize| Some(bodies.get(owners[node]?.0)?.place.node);
        for (node, id) in &rig.wheels {
            if let Some((chassis, settings)) =
                top_of(*node).and_then(|top| all.get_mut(&top)).zip(rig.wheel_settings.get(*id))
            {
                chassis.wheels.push(Wheel::new(Part::new(instance, *node, chassis.node, *id), settings));
            }
        }
        for (node, id) in &rig.thrusters {
            if let Some((chassis, settings)) =
                top_of(*node).and_then(|top| all.get_mut(&top)).zip(rig.thruster_settings.get(*id))
            {
                chassis.thrusters.push(Thruster::new(Part::new(instance, *node, chassis.node, *id), settings));
            }
        }
        all.into_values().collect()
    }

    /// Notes that something other than the simulation has moved a node.
    pub fn remount(&mut self, instance: InstanceRef, node: usize, moves: Moves) {
        let parts =
            self.wheels.iter_mut().map(|it| &mut it.part).chain(self.thrusters.iter_mut().map(|it| &mut it.part));
        parts.filter(|part| part.node == node).for_each(|part| part.remount(instance, self.node, moves));
    }

    pub fn show(&mut self, instance: &mut InstanceMut, blend: f64) {
        self.wheels.iter_mut().for_each(|wheel| wheel.show(instance, blend));
        self.thrusters.iter_mut().for_each(|thruster| thruster.show(instance, blend));
    }

    pub fn lowest_point(&self, world: &PhysicsWorld) -> Option<f32> {
        let dynamics = Dynamics::of(world.bodies.get(self.body)?, world.gravity);
        self.wheels.iter().filter_map(|wheel| wheel.bottom(&dynamics)).reduce(f64::min).map(|height| height as f32)
    }
}

impl Physics {
    pub(super) fn drive_vehicles(&mut self, scene: &Scene) {
        for (id, presence) in self.instances.iter_mut().filter(|(_, presence)| !presence.chassis.is_empty()) {
            let Some((instance, rig)) = scene.instance(id).and_then(|it| Some((it, it.resource::<Rig>()?))) else {
                continue;
            };
            for chassis in &mut presence.chassis {
                let Some(rigid) = self
                    .world
                    .bodies
                    .get(chassis.body)
                    .filter(|it| it.is_dynamic() && it.is_enabled() && it.mass() > 0.0)
                else {
                    continue;
                };
                let vehicle = instance.component::<Vehicle>(chassis.node).map(|vehicle| pilot::within_range(&vehicle));
                let (mut dynamics, is_asleep) = (Dynamics::of(rigid, self.world.gravity), rigid.is_sleeping());
                let (world, surfaces, dt) = (&self.world, &self.surfaces, self.clock.seconds_per_step);
                let around =
                    Surroundings { world, surfaces, rig: &rig, body: chassis.body, vehicle: vehicle.as_ref(), dt };
                thrusters::fire(&mut chassis.thrusters, &mut dynamics, &around);
                wheels::roll(&mut chassis.wheels, &mut dynamics, &around);

                // Its forces must not stop it from sleeping, or parked cars would never be free.
                let change = [0, 1].map(|kind| {
                    dynamics.wrench[kind] - std::mem::replace(&mut chassis.last_wrench[kind], dynamics.wrench[kind])
                });
                let jolt = (change[0] / dynamics.mass).length().max((dynamics.inverse_inertia * change[1]).length());
                let is_driven = vehicle.is_some_and(|it| it.linear_activation != DVec3::ZERO);
                let wakes = is_driven || is_asleep && jolt > WAKING_ACCELERATION;
                self.forces.add(&mut self.world, chassis.body, dynamics.wrench.map(vector), wakes);
                for (ground, wrench) in chassis.wheels.iter().filter_map(Wheel::reaction).filter(|_| !is_asleep) {
                    self.forces.add(&mut self.world, ground, wrench.map(vector), false);
                    self.world.wake_up(ground, false);
                }
            }
        }
    }
}
