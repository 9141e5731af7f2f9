//! VRMC_springBone.
//!
//! The specification's drag is per frame, and files are tuned at 60 of those a second. So it steps at that rate
//! whatever the ticks are, on a pose interpolated between them, and shows a pose between its last two steps.

use glam::{DAffine3, DQuat, DVec3};

use super::overlay::Overlay;
use crate::math::TIME_SLACK;
use crate::property::Property;
use crate::scene::{InstanceMut, InstanceRef};
use crate::state::State;

const STEP: f64 = 1.0 / 60.0;

/// Of a longer tick, only the last this many steps are taken.
const MAX_STEPS: f64 = 30.0;

/// A chain whose root jumps further in a tick than these metres, and these a second, has been teleported.
const LEAP: f64 = 0.5;
const FASTEST: f64 = 50.0;

#[derive(Clone)]
pub(super) struct Joint {
    pub node: usize,
    pub rotation: Property,
    pub tail: usize,
    /// The nearest joint above it.
    pub parent: Option<usize>,
    /// The node in whose space it has its inertia.
    pub center: Option<usize>,
    /// One of [`Springs::groups`].
    pub colliders: usize,
    pub radius: f64,
    pub stiffness: f64,
    pub drag: f64,
    pub gravity: DVec3,
}

/// A sphere is a capsule whose ends are the same.
#[derive(Clone)]
pub(super) struct Collider {
    pub node: usize,
    pub offset: DVec3,
    pub shape: Shape,
}

#[derive(Clone, Copy)]
pub(super) enum Shape {
    Capsule { tail: DVec3, radius: f64, is_inside: bool },
    Plane { normal: DVec3 },
}

#[derive(Clone, Default)]
pub(super) struct Springs {
    /// Parents first.
    pub joints: Vec<Joint>,
    pub colliders: Vec<Collider>,
    /// The colliders of each spring.
    pub groups: Vec<Vec<usize>>,
}

/// A matrix at the last tick and at this one.
#[derive(Clone, Copy, Default, State)]
struct Moving([DAffine3; 2]);

impl Moving {
    fn advance(&mut self, now: DAffine3) {
        self.0 = [self.0[1], now];
    }

    fn at(&self, share: f64) -> DAffine3 {
        let [a, b] = self.0;
        DAffine3::from_mat3_translation(
            a.matrix3 * (1.0 - share) + b.matrix3 * share,
            a.translation.lerp(b.translation, share),
        )
    }
}

#[derive(Clone, Copy, Default, State)]
struct Link {
    /// Unswung, in its parent joint's space, or else in the world's.
    place: Moving,
    center: Moving,
    /// The tail in the joint's own space.
    reach: DVec3,
    /// The tail at the last two steps, in the centre's space.
    tails: [DVec3; 2],
    swings: [DQuat; 2],
    /// Swung, in the world's space, as of the last step.
    world: DAffine3,
}

#[derive(Default, State)]
pub(super) struct Sway {
    links: Vec<Link>,
    colliders: Vec<Moving>,
    #[state(cache)]
    placed: Vec<Collider>,
    /// Since the last step.
    pub seconds: f64,
    /// From a save. They take the place of the standstill that new links start from.
    pub loaded_swings: Vec<Swing>,
}

/// How one joint is swinging, as of the last two steps.
#[derive(Clone, Copy, State)]
pub(super) struct Swing {
    pub node: usize,
    /// In the centre's space.
    pub tails: [DVec3; 2],
    pub rotations: [DQuat; 2],
}

fn scale_of(matrix: &DAffine3) -> f64 {
    matrix.matrix3.determinant().abs().cbrt()
}

impl Sway {
    /// The instance must be propagated, and not yet swung.
    pub fn advance(&mut self, springs: &Springs, instance: InstanceRef, dt: f64) {
        let is_new = self.links.is_empty();
        // A move between ticks is judged with the next one, which tells how fast it was.
        if dt == 0.0 && !is_new {
            return;
        }
        self.links.resize(springs.joints.len(), Link::default());
        self.colliders.resize(springs.colliders.len(), Moving::default());
        if self.follow(springs, instance, dt) || is_new {
            // As if it had stood here all through the tick.
            self.follow(springs, instance, dt);
            self.settle(springs);
            self.apply_loaded_swings(springs);
        }
        let steps = ((self.seconds + dt + TIME_SLACK) / STEP).floor();
        self.seconds = (self.seconds + dt - steps * STEP).clamp(0.0, STEP);
        for remaining in (0..steps.min(MAX_STEPS) as u32).rev() {
            let before_now = self.seconds + f64::from(remaining) * STEP;
            self.step(springs, (1.0 - before_now / dt.max(1e-12)).clamp(0.0, 1.0), scale_of(&instance.placement()));
        }
    }

    pub fn swings(&self, springs: &Springs) -> Vec<Swing> {
        let links = self.links.iter().zip(&springs.joints);
        let swings = links.map(|(link, joint)| Swing { node: joint.node, tails: link.tails, rotations: link.swings });
        swings.chain(self.loaded_swings.iter().copied()).collect()
    }

    fn apply_loaded_swings(&mut self, springs: &Springs) {
        for swing in self.loaded_swings.drain(..) {
            if let Some(index) = springs.joints.iter().position(|joint| joint.node == swing.node) {
                self.links[index].tails = swing.tails;
                self.links[index].swings = swing.rotations;
            }
        }
    }

    /// Takes in the unswung pose, and returns whether it has been teleported.
    fn follow(&mut self, springs: &Springs, instance: InstanceRef, dt: f64) -> bool {
        let world = |node: usize| instance.world_matrix(node).unwrap_or_default();
        let mut has_leapt = false;
        for (link, joint) in self.links.iter_mut().zip(&springs.joints) {
            let own = world(joint.node);
            link.reach = own.inverse().transform_point3(world(joint.tail).translation);
            link.center.advance(joint.center.map(world).unwrap_or_default());
            link.place.advance(joint.parent.map_or(own, |parent| world(springs.joints[parent].node).inverse() * own));
            let [before, now] = link.place.0.map(|place| place.translation);
            has_leapt |= joint.parent.is_none()
                && before.distance(now) > (LEAP + FASTEST * dt) * scale_of(&instance.placement());
            has_leapt |= !link.tails[1].is_finite();
        }
        self.colliders
            .iter_mut()
            .zip(&springs.colliders)
            .for_each(|(moving, collider)| moving.advance(world(collider.node)));
        has_leapt
    }

    fn unswung(&self, index: usize, joint: &Joint, share: f64) -> DAffine3 {
        let place = self.links[index].place.at(share);
        joint.parent.map_or(place, |parent| self.links[parent].world * place)
    }

    /// Brings every tail to a standstill where it hangs.
    fn settle(&mut self, springs: &Springs) {
        for (index, joint) in springs.joints.iter().enumerate() {
            let unswung = self.unswung(index, joint, 1.0);
            let link = &mut self.links[index];
            link.world = unswung * DAffine3::from_quat(link.swings[1]);
            link.tails = [(link.center.0[1].inverse() * link.world).transform_point3(link.reach); 2];
        }
    }

    /// Forces are in metres, so they go with the instance's `scale`, and a small character sways as a large one.
    fn step(&mut self, springs: &Springs, share: f64, scale: f64) {
        self.placed.clear();
        self.placed.extend(
            springs.colliders.iter().zip(&self.colliders).map(|(collider, moving)| collider.placed(&moving.at(share))),
        );
        for (index, joint) in springs.joints.iter().enumerate() {
            let unswung = self.unswung(index, joint, share);
            let link = &mut self.links[index];
            let (head, rest, center) =
                (unswung.translation, unswung.transform_vector3(link.reach), link.center.at(share));
            let on_bone =
                |tail: DVec3| head + (tail - head).try_normalize().map_or(rest, |along| along * rest.length());

            let coasted = center.transform_point3(link.tails[1] + (link.tails[1] - link.tails[0]) * (1.0 - joint.drag));
            let mut tail =
                on_bone(coasted + (rest.normalize_or_zero() * joint.stiffness + joint.gravity) * STEP * scale);
            let radius = joint.radius * scale_of(&unswung);
            for collider in &springs.groups[joint.colliders] {
                tail = self.placed[*collider].push(tail, radius).map_or(tail, |push| on_bone(tail + push));
            }

            let along = link.reach.try_normalize().zip(unswung.inverse().transform_point3(tail).try_normalize());
            let swing = along.map_or(DQuat::IDENTITY, |(from, to)| DQuat::from_rotation_arc(from, to));
            link.tails = [link.tails[1], center.inverse().transform_point3(tail)];
            (link.swings, link.world) = ([link.swings[1], swing], unswung * DAffine3::from_quat(swing));
        }
    }

    pub fn show(&self, springs: &Springs, instance: &mut InstanceMut, overlay: &mut Overlay) {
        for (link, joint) in self.links.iter().zip(&springs.joints) {
            overlay.turn(instance, &joint.rotation, |under| {
                under * link.swings[0].lerp(link.swings[1], self.seconds / STEP)
            });
        }
    }
}

impl Collider {
    fn placed(&self, matrix: &DAffine3) -> Self {
        let shape = match self.shape {
            Shape::Capsule { tail, radius, is_inside } => {
                Shape::Capsule { tail: matrix.transform_point3(tail), radius: radius * scale_of(matrix), is_inside }
            }
            Shape::Plane { normal } => {
                Shape::Plane { normal: (matrix.matrix3.inverse().transpose() * normal).normalize_or_zero() }
            }
        };
        Self { node: self.node, offset: matrix.transform_point3(self.offset), shape }
    }

    /// What moves a ball at `point` clear, if it is not.
    fn push(&self, point: DVec3, ball: f64) -> Option<DVec3> {
        let offset = point - self.offset;
        let (way_out, depth) = match self.shape {
            Shape::Plane { normal } => (normal, ball - offset.dot(normal)),
            Shape::Capsule { tail, radius, is_inside } => {
                let axis = tail - self.offset;
                let away = offset - axis * (offset.dot(axis) / axis.length_squared().max(1e-30)).clamp(0.0, 1.0);
                if is_inside { (-away, away.length() + ball - radius) } else { (away, radius + ball - away.length()) }
            }
        };
        (depth > 0.0).then(|| way_out.normalize_or_zero() * depth)
    }
}
