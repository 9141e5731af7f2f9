//! The Verlet simulation of one character's spring joints.

use glam::{DAffine3, DQuat, DVec3};

use super::data::{Collider, Joint, SpringData, scale_of};
use crate::animation::Overlay;
use crate::math::TIME_SLACK;
use crate::scene::{InstanceMut, InstanceRef};
use crate::state::State;

const STEP: f64 = 1.0 / 60.0;

/// Of a longer tick, only the last this many steps are taken.
const MAX_STEPS: f64 = 30.0;

/// A chain has been teleported if its root moves further in a tick than this distance plus this speed, in m and m/s.
const TELEPORT_DISTANCE: f64 = 0.5;
const MAX_SPEED: f64 = 50.0;

/// A matrix at the last tick and at this one.
#[derive(Clone, Copy, Default, State)]
struct InterpolatedMatrix([DAffine3; 2]);

impl InterpolatedMatrix {
    fn advance(&mut self, now: DAffine3) {
        self.0 = [self.0[1], now];
    }

    fn at(&self, fraction: f64) -> DAffine3 {
        let [a, b] = self.0;
        DAffine3::from_mat3_translation(
            a.matrix3 * (1.0 - fraction) + b.matrix3 * fraction,
            a.translation.lerp(b.translation, fraction),
        )
    }
}

#[derive(Clone, Copy, Default, State)]
struct JointState {
    /// The joint without its spring's rotation, in its parent joint's space, or else in the world's.
    animated: InterpolatedMatrix,
    center: InterpolatedMatrix,
    /// The tail in the joint's own space.
    local_tail: DVec3,
    /// The tail at the last two steps, in the centre's space.
    tails: [DVec3; 2],
    /// The spring's rotation at the last two steps.
    swings: [DQuat; 2],
    /// The joint with its spring's rotation, in the world's space, as of the last step.
    world: DAffine3,
}

#[derive(Default, State)]
pub(in crate::avatar) struct SpringState {
    joints: Vec<JointState>,
    /// `None` for one whose node has been despawned.
    colliders: Vec<Option<InterpolatedMatrix>>,
    #[state(cache)]
    world_colliders: Vec<Option<Collider>>,
    /// The time since the last step.
    pub seconds: f64,
    /// The air's velocity in the world's space, in m/s.
    pub wind: DVec3,
    pub is_paused: bool,
    /// From a save. New joints start from these, and not from rest.
    pub loaded_swings: Vec<Swing>,
}

/// How one joint is swinging, as of the last two steps.
#[derive(Clone, Copy, State)]
pub(in crate::avatar) struct Swing {
    pub node: usize,
    /// In the centre's space.
    pub tails: [DVec3; 2],
    pub rotations: [DQuat; 2],
}

impl SpringState {
    /// The instance must be propagated, without the springs' rotations.
    pub fn advance(&mut self, springs: &SpringData, instance: InstanceRef, dt: f64) {
        let is_new = self.joints.is_empty();
        // A move between ticks is judged with the next one, which tells how fast it was.
        if dt == 0.0 && !is_new {
            return;
        }
        self.joints.resize(springs.joints.len(), JointState::default());
        self.colliders.resize(springs.colliders.len(), None);
        let has_teleported = self.read_pose(springs, instance, dt);
        if has_teleported || is_new || self.is_paused {
            // As if it had stood here all through the tick.
            self.read_pose(springs, instance, dt);
            self.reset(springs);
            self.apply_loaded_swings(springs);
        }
        if self.is_paused {
            return;
        }
        let steps = ((self.seconds + dt + TIME_SLACK) / STEP).floor();
        self.seconds = (self.seconds + dt - steps * STEP).clamp(0.0, STEP);
        for remaining in (0..steps.min(MAX_STEPS) as u32).rev() {
            let before_now = self.seconds + f64::from(remaining) * STEP;
            self.step(springs, (1.0 - before_now / dt.max(1e-12)).clamp(0.0, 1.0), scale_of(&instance.placement()));
        }
    }

    /// Lets every joint start again from the animated pose.
    pub fn restart(&mut self) {
        self.joints.clear();
        self.loaded_swings.clear();
        self.seconds = 0.0;
    }

    pub fn swings(&self, springs: &SpringData) -> Vec<Swing> {
        let joints = self.joints.iter().zip(&springs.joints);
        let swings = joints.map(|(own, joint)| Swing { node: joint.node, tails: own.tails, rotations: own.swings });
        swings.chain(self.loaded_swings.iter().copied()).collect()
    }

    fn apply_loaded_swings(&mut self, springs: &SpringData) {
        for swing in self.loaded_swings.drain(..) {
            if let Some(index) = springs.joints.iter().position(|joint| joint.node == swing.node) {
                self.joints[index].tails = swing.tails;
                self.joints[index].swings = swing.rotations;
            }
        }
    }

    /// Reads the animated pose, and returns whether it has been teleported.
    fn read_pose(&mut self, springs: &SpringData, instance: InstanceRef, dt: f64) -> bool {
        let world = |node: usize| instance.world_matrix(node).unwrap_or_default();
        let mut has_teleported = false;
        for (own, joint) in self.joints.iter_mut().zip(&springs.joints) {
            let matrix = world(joint.node);
            // A joint whose tail has been despawned has no length, and does not swing.
            let tail = instance.world_matrix(joint.tail);
            own.local_tail = tail.map_or(DVec3::ZERO, |tail| matrix.inverse().transform_point3(tail.translation));
            own.center.advance(joint.center.map(world).unwrap_or_default());
            own.animated
                .advance(joint.parent.map_or(matrix, |parent| world(springs.joints[parent].node).inverse() * matrix));
            let [before, now] = own.animated.0.map(|animated| animated.translation);
            has_teleported |= joint.parent.is_none()
                && before.distance(now) > (TELEPORT_DISTANCE + MAX_SPEED * dt) * scale_of(&instance.placement());
            has_teleported |= !own.tails[1].is_finite();
        }
        for (matrix, collider) in self.colliders.iter_mut().zip(&springs.colliders) {
            match instance.world_matrix(collider.node) {
                Some(now) => matrix.get_or_insert_default().advance(now),
                None => *matrix = None,
            }
        }
        has_teleported
    }

    fn unrotated(&self, index: usize, joint: &Joint, fraction: f64) -> DAffine3 {
        let animated = self.joints[index].animated.at(fraction);
        joint.parent.map_or(animated, |parent| self.joints[parent].world * animated)
    }

    /// Sets every tail's velocity to zero.
    fn reset(&mut self, springs: &SpringData) {
        for (index, joint) in springs.joints.iter().enumerate() {
            let unrotated = self.unrotated(index, joint, 1.0);
            let own = &mut self.joints[index];
            own.world = unrotated * DAffine3::from_quat(own.swings[1]);
            own.tails = [(own.center.0[1].inverse() * own.world).transform_point3(own.local_tail); 2];
        }
    }

    /// Forces are in metres, so they are multiplied by the instance's `scale`, and size does not change the motion.
    fn step(&mut self, springs: &SpringData, fraction: f64, scale: f64) {
        self.world_colliders.clear();
        self.world_colliders.extend(
            springs
                .colliders
                .iter()
                .zip(&self.colliders)
                .map(|(collider, matrix)| matrix.map(|matrix| collider.transformed(&matrix.at(fraction)))),
        );
        for (index, joint) in springs.joints.iter().enumerate() {
            let unrotated = self.unrotated(index, joint, fraction);
            let own = &mut self.joints[index];
            let (head, rest, center) =
                (unrotated.translation, unrotated.transform_vector3(own.local_tail), own.center.at(fraction));
            let keep_length =
                |tail: DVec3| head + (tail - head).try_normalize().map_or(rest, |along| along * rest.length());

            let inertial = center.transform_point3(own.tails[1] + (own.tails[1] - own.tails[0]) * (1.0 - joint.drag));
            // Drag pulls a tail toward the air's velocity.
            let inertial = inertial + self.wind * STEP * joint.drag;
            let mut tail =
                keep_length(inertial + (rest.normalize_or_zero() * joint.stiffness + joint.gravity) * STEP * scale);
            let radius = joint.radius * scale_of(&unrotated);
            for collider in springs.groups[joint.colliders].iter().filter_map(|it| self.world_colliders[*it].as_ref()) {
                tail = collider.separation(tail, radius).map_or(tail, |push| keep_length(tail + push));
            }

            let along = own.local_tail.try_normalize().zip(unrotated.inverse().transform_point3(tail).try_normalize());
            let swing = along.map_or(DQuat::IDENTITY, |(from, to)| DQuat::from_rotation_arc(from, to));
            own.tails = [own.tails[1], center.inverse().transform_point3(tail)];
            (own.swings, own.world) = ([own.swings[1], swing], unrotated * DAffine3::from_quat(swing));
        }
    }

    pub fn apply(&self, springs: &SpringData, instance: &mut InstanceMut, overlay: &mut Overlay) {
        for (own, joint) in self.joints.iter().zip(&springs.joints) {
            overlay.rotate(instance, &joint.rotation, |base| {
                base * own.swings[0].lerp(own.swings[1], self.seconds / STEP)
            });
        }
    }
}
