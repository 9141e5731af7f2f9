//! One character's step: it follows gravity, rides its ground, and walks or flies.

use std::f64::consts::TAU;

use glam::{DQuat, DVec3};

use super::mover::{Flight, Mover, Support};
use super::obstacles::{Hit, Obstacles};
use super::penetration::{find_room, is_buried};
use super::planes::Planes;
use super::state::{Controller, Ground};
use super::surroundings::{Surroundings, velocity_at};
use crate::asset::Bounds;

/// In m/s, as for bodies.
pub(super) const MAX_SPEED: f64 = 400.0;

/// A step is split into parts no longer than the radius, so that it follows the ground, up to this many.
const MAX_SUBSTEPS: f64 = 64.0;

/// An up that turns by less than this in a step, as a cosine, is that of a curved world. More is a new field.
const GRADUAL_TURN: f64 = 0.97;

/// How fast its entity is turned upright, in rad/s.
const RIGHTING_RATE: f64 = 1.5 * TAU;

/// It steps onto a loose body once that has not given way for this long.
const STALL_SECONDS: f64 = 0.2;

/// Lists that are kept for their memory.
#[derive(Default)]
pub(super) struct Scratch {
    pub obstacles: Obstacles,
    /// The dynamic bodies that the last character walked into.
    pub pushes: Vec<Hit>,
    /// Those that may run into it.
    pub impacts: Vec<Hit>,
}

impl Controller {
    /// `gravity` is that at its middle. Returns false if it was at rest, and nothing had to be done.
    pub(super) fn step(&mut self, around: &Surroundings, scratch: &mut Scratch, gravity: DVec3, dt: f64) -> bool {
        self.previous_pose = self.pose;
        self.follow_gravity(gravity);
        self.turn(dt);
        self.gravity = gravity.length() * self.settings.gravity_factor;
        let velocity = self.accelerate(dt);

        let is_idle = velocity == DVec3::ZERO && self.ground.is_some() && self.pose == self.previous_pose;
        let fingerprint = is_idle.then(|| around.fingerprint(&self.region(0.0)));
        let climb = if self.gravity == 0.0 { self.wanted.dot(self.up) } else { 0.0 };
        if climb > 0.0 {
            self.leave_ground();
        } else if fingerprint.is_some() && fingerprint == self.rest {
            return false;
        }

        scratch.pushes.clear();
        self.ride(around, scratch, dt);
        let fall = self.up * (self.vertical_speed + climb - self.gravity * dt) * dt;
        self.gather(around, &mut scratch.obstacles, (velocity * dt).length() + fall.length());
        self.travel(around, scratch, velocity, climb, dt);
        let is_still = self.pose.feet.abs_diff_eq(self.previous_pose.feet, 1e-9);
        self.rest = fingerprint.filter(|_| is_still && self.ground_velocity() == DVec3::ZERO);
        true
    }

    /// Gets it out of what it has been put in, and finds any ground right under it.
    pub(super) fn settle(&mut self, around: &Surroundings, scratch: &mut Scratch) {
        self.gather(around, &mut scratch.obstacles, 0.0);
        let mut mover = self.mover(scratch);
        mover.push_out();
        let support = mover.snap_down(5.0 * mover.touch(), None, DVec3::ZERO);
        self.pose.feet = mover.feet;
        self.previous_pose = self.pose;
        self.ground = support.and_then(|support| self.ground_of(&support, around));
        self.rest = None;
    }

    /// Finds the ground that it was saved on, without moving.
    pub(super) fn find_ground(&mut self, around: &Surroundings, scratch: &mut Scratch) {
        around.gather(&self.region(0.0), &mut scratch.obstacles, |_, _| true);
        let mut mover = self.mover(scratch);
        let support = mover.snap_down(self.settings.radius, Some(self.settings.radius), DVec3::ZERO);
        self.ground = support.and_then(|support| self.ground_of(&support, around));
    }

    fn follow_gravity(&mut self, gravity: DVec3) {
        let Some(up) = (-gravity).try_normalize().filter(|up| !up.abs_diff_eq(self.up, 1e-9)) else { return };
        if up.dot(self.up) > GRADUAL_TURN {
            // It pivots on its lower sphere, which keeps its contact, and its heading bends with the ground.
            let turn = DQuat::from_rotation_arc(self.up, up);
            self.pose.feet += (self.up - up) * self.settings.radius;
            self.pose.rotation = (turn * self.pose.rotation).normalize();
            for vector in [&mut self.wanted, &mut self.walking, &mut self.drift] {
                *vector = turn * *vector;
            }
            self.up = up;
        } else {
            // It pivots on its middle, which is where gravity is sampled, so that it stays in the new field.
            self.leave_ground();
            let velocity = self.drift + self.up * self.vertical_speed;
            self.pose.feet += (self.up - up) * self.settings.height / 2.0;
            self.up = up;
            (self.drift, self.vertical_speed) = (self.level(velocity), velocity.dot(up));
        }
    }

    fn turn(&mut self, dt: f64) {
        let rotation = self.pose.rotation;
        let own_up = rotation * DVec3::Y;
        if !own_up.abs_diff_eq(self.up, 1e-6) {
            let upright = DQuat::from_rotation_arc(own_up.normalize(), self.up) * rotation;
            self.pose.rotation = rotation.rotate_towards(upright, RIGHTING_RATE * dt).normalize();
        }
        if self.settings.turn_rate > 0.0 {
            let most = self.settings.turn_rate * dt;
            self.turn_by(self.angle_to(self.wanted).clamp(-most, most));
        }
    }

    /// The angle about its up from its +Z to a direction; zero if that has no level part.
    pub(super) fn angle_to(&self, direction: DVec3) -> f64 {
        let (ahead, direction) = (self.level(self.pose.rotation * DVec3::Z), self.level(direction));
        if direction.length_squared() < 1e-18 {
            return 0.0;
        }
        ahead.cross(direction).dot(self.up).atan2(ahead.dot(direction))
    }

    pub(super) fn turn_by(&mut self, angle: f64) {
        if angle.abs() > 1e-12 {
            self.pose.rotation = (DQuat::from_axis_angle(self.up, angle) * self.pose.rotation).normalize();
        }
    }

    /// Returns its level velocity for this step, relative to its ground.
    fn accelerate(&mut self, dt: f64) -> DVec3 {
        let settings = &self.settings;
        let rate = if self.is_grounded() { settings.acceleration } else { settings.air_acceleration };
        self.walking = self.level(self.walking).move_towards(self.level(self.wanted), rate * dt);
        let motion = self.root_motion;
        let animated =
            if motion.seconds > 0.0 { self.level(motion.displacement) / motion.seconds } else { DVec3::ZERO };
        (self.walking + self.drift + animated).clamp_length_max(MAX_SPEED)
    }

    /// Moves and turns with its ground. What stands still stops it; what moves too is left to the pushes that follow.
    fn ride(&mut self, around: &Surroundings, scratch: &mut Scratch, dt: f64) {
        let Some(ground) = &mut self.ground else { return };
        (ground.velocity, ground.spin) = (DVec3::ZERO, 0.0);
        let Some(placement) = around.placement(ground.source).filter(|now| *now != ground.placement) else { return };
        let (source, change) = (ground.source, placement * ground.placement.inverse());
        let motion = change.transform_point3(self.pose.feet) - self.pose.feet;
        let velocity = around.body(source).map(|body| velocity_at(body, self.pose.feet));
        let has_jumped =
            motion.length() > 2.0 * velocity.unwrap_or_default().length() * dt + 2.0 * self.settings.radius;
        if has_jumped || !motion.is_finite() {
            return;
        }
        (ground.velocity, ground.point) = (velocity.unwrap_or(motion / dt), ground.point + motion);

        let angle = self.angle_to(change.transform_vector3(self.pose.rotation * DVec3::Z));
        self.turn_by(angle);
        if let Some(ground) = &mut self.ground {
            ground.spin = angle / dt;
        }
        let region = self.capsule().swept_bounds(motion, motion.length());
        around.gather(&region, &mut scratch.obstacles, |obstacle, body| {
            obstacle.source != source && body.is_none_or(|body| body.is_fixed() || !body.is_moving())
        });
        let mut mover = self.mover(scratch);
        mover.slide(motion);
        self.pose.feet = mover.feet;
    }

    /// Gathers what a move of up to `distance` can meet. If it is buried, it first goes to where it fits.
    fn gather(&mut self, around: &Surroundings, obstacles: &mut Obstacles, distance: f64) {
        around.gather(&self.region(distance), obstacles, |_, _| true);
        if is_buried(obstacles, self.capsule()) {
            if let Some(feet) = find_room(self.pose.feet, self.up, &self.settings, around, obstacles) {
                (self.pose.feet, self.previous_pose.feet) = (feet, feet);
                self.leave_ground();
            }
            around.gather(&self.region(distance), obstacles, |_, _| true);
        }
    }

    /// The box that holds all that it can touch or probe, if it moves by up to `distance`, on any walkable slope.
    fn region(&self, distance: f64) -> Bounds {
        let margin = self.settings.step_height.max(self.settings.radius) + 0.1 * self.settings.radius;
        self.capsule().swept_bounds(DVec3::ZERO, margin + 2.0 * distance)
    }

    /// Walks or flies for `dt`. `climb` is the speed at which it rises by its own effort, when weightless.
    fn travel(&mut self, around: &Surroundings, scratch: &mut Scratch, velocity: DVec3, climb: f64, dt: f64) {
        let substeps = (velocity.length() * dt / self.settings.radius).ceil().clamp(1.0, MAX_SUBSTEPS);
        let (seconds, carried, up) = (dt / substeps, self.ground_velocity(), self.up);
        let mut footing = self.ground.map(|it| (it.normal, (it.point - self.pose.feet).dot(up).max(0.0)));
        let (mut support, mut speed) = (None, self.vertical_speed);

        let mut mover = self.mover(scratch);
        mover.push_out();
        let start = mover.feet;
        for _ in 0..substeps as usize {
            if let Some((floor, foothold)) = footing {
                support = mover.walk(velocity * seconds, floor, foothold.min(self.settings.radius));
            } else {
                let rise = (speed + climb - self.gravity * seconds / 2.0) * seconds;
                speed = (speed - self.gravity * seconds).max(-MAX_SPEED);
                match mover.fly(velocity * seconds, rise) {
                    Flight::Free => {}
                    Flight::HitCeiling => speed = speed.min(0.0),
                    Flight::Landed(landing) => (support, speed) = (Some(landing), 0.0),
                }
            }
            footing = support.map(|it| (it.normal, (it.hit.point - mover.feet).dot(up)));
        }
        let (feet, walls) = (mover.feet, mover.walls);

        (self.pose.feet, self.vertical_speed, self.progress) = (feet, speed, self.level(feet - start) / dt);
        self.drift = walls.clip(self.drift);
        // It keeps up its pace behind a body that it pushes.
        if scratch.pushes.is_empty() {
            self.walking = walls.clip(self.walking);
        }
        self.change_ground(support.and_then(|support| self.ground_of(&support, around)), carried);
    }

    /// `carried` is the velocity that the old ground gave it in this step.
    fn change_ground(&mut self, new: Option<Ground>, carried: DVec3) {
        let Some(mut new) = new else { return self.leave_ground() };
        match self.ground {
            None => {
                let ground_velocity = self.level(new.velocity);
                self.walking += self.drift - ground_velocity;
                self.progress -= ground_velocity;
                self.drift = DVec3::ZERO;
            }
            // A mesh has no body to ask for its velocity.
            Some(old) if old.source == new.source => (new.velocity, new.spin) = (carried, old.spin),
            Some(_) => {}
        }
        self.ground = Some(new);
    }

    fn ground_of(&self, Support { hit, normal }: &Support, around: &Surroundings) -> Option<Ground> {
        let source = hit.obstacle.source;
        Some(Ground {
            source,
            node: around.node(source),
            placement: around.placement(source)?,
            point: hit.point,
            normal: *normal,
            velocity: around.body(source).map(|body| velocity_at(body, self.pose.feet)).unwrap_or_default(),
            spin: 0.0,
            dynamic: hit.obstacle.dynamic,
        })
    }

    fn mover<'a>(&'a self, scratch: &'a mut Scratch) -> Mover<'a> {
        Mover {
            obstacles: &scratch.obstacles,
            pushes: &mut scratch.pushes,
            settings: &self.settings,
            up: self.up,
            feet: self.pose.feet,
            walls: Planes::default(),
            climbs_loose: self.stalled_seconds > STALL_SECONDS || self.ground.is_some_and(|it| it.dynamic.is_some()),
        }
    }
}
