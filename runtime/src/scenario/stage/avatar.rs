//! An avatar as the user's body: it hangs from the body's feet, and plays the clips that suit what the body does.

use glam::{DQuat, DVec3};
use hecs::Entity;

use super::Stage;
use super::gaits::{Gaits, has_walk};
use super::seat::SeatFrame;
use crate::animation::{Ik, Landmarks, Playback, Rig, RootMotion};
use crate::asset::Transform;
use crate::error::Error;
use crate::physics::{Seat, SpawnPoint};
use crate::runtime::{Asset, Builtin};
use crate::scene::Instance;

const FADE_SECONDS: f64 = 0.15;

/// It plays its jump once it rises or falls at this many m/s, so a small drop does not break its stride.
const AIRBORNE_SPEED: f64 = 2.0;

/// An avatar whose size is outside this range, in metres, is taken to be in other units, and is scaled to the body's.
const PLAUSIBLE_SIZES: std::ops::Range<f64> = 0.7..2.1;
const BODY_HEIGHT: f64 = 1.75;

/// A file that is this many times as wide as it is tall is a place, and not a figure.
const MAX_WIDTH: f64 = 3.0;

/// A trunk is upright if the cosine of its angle to +Y is above this.
const UPRIGHT: f64 = 0.7;

/// From a seat's foot point to each ankle, in leg lengths: up, and sideways.
const ANKLE_HEIGHT: f64 = 0.09;
const ANKLE_SPREAD: f64 = 0.13;

/// Where an ankle goes, and what its knee bends toward. `side` is 1 for the left leg, and -1 for the right.
fn leg_target(frame: &SeatFrame, leg_length: f64, side: f64) -> (DVec3, DVec3) {
    let ((hips, _), seat) = (frame.hips(leg_length), &frame.seat);
    let [left, up, ahead] = DVec3::AXES.map(|axis| frame.facing * axis);
    let knee = hips + (seat.knee - seat.back).normalize_or(ahead) * leg_length / 2.0;
    let shin = (seat.foot + up * ANKLE_HEIGHT * leg_length - knee).clamp_length_max(leg_length / 2.0);
    let ankle = knee + shin + left * side * ANKLE_SPREAD * leg_length;
    // The pole is in the world's space, so it is far enough for a tick of driving not to matter.
    (ankle, knee + (up + ahead) * 100.0)
}

impl Stage {
    /// The number of the file that best suits [`Action::Avatar`](crate::scenario::Action::Avatar): the last that is a
    /// humanoid or has a walk, and is not a place.
    pub fn find_avatar(&self) -> Option<usize> {
        let is_figure = |&(_, (instance, asset)): &(usize, (Instance, &Asset))| {
            let world = self.runtime.world();
            let is_marker = |node| world.satisfies::<&SpawnPoint>(node) || world.satisfies::<&Seat>(node);
            let is_compact = || {
                let bounds = self.runtime.scene.bounds_of(|it, _| it.id == instance);
                bounds.is_some_and(|it| (it.max - it.min).max_element() < MAX_WIDTH * (it.max.y - it.min.y))
            };
            (self.is_humanoid(instance) || has_walk(asset))
                && !self.runtime.nodes(instance).any(is_marker)
                && is_compact()
        };
        self.files().enumerate().filter(is_figure).last().map(|(file, _)| file)
    }

    /// `None` too for an animal that has its own walk, and whose bones would make a humanoid only if it stood up.
    fn landmarks(&self, instance: Instance) -> Option<Landmarks> {
        let landmarks = self.runtime.scene.instance(instance)?.resource::<Rig>()?.0.landmarks()?;
        let is_upright = (landmarks.facing * DVec3::Y).y > UPRIGHT;
        (is_upright || !has_walk(self.runtime.asset(instance).ok()?)).then_some(landmarks)
    }

    /// Whether other files' clips can be retargeted to it.
    fn is_humanoid(&self, id: Instance) -> bool {
        let Some(instance) = self.landmarks(id).and(self.runtime.scene.instance(id)) else { return false };
        let source = &Builtin::Locomotion.asset().0;
        instance.resource::<Rig>().is_some_and(|rig| rig.0.retarget(source, 0, &instance.model).is_ok())
    }

    /// The instance that hangs from the body's feet.
    pub(super) fn avatar(&self, feet: Entity) -> Option<Instance> {
        self.runtime.children(feet).find_map(|child| self.runtime.scene.instance_rooted_at(child))
    }

    pub(super) fn set_avatar(&mut self, file: Option<usize>) -> Result<(), Error> {
        let (feet, wanted) = (self.feet()?, file.map(|file| self.file(file)).transpose()?);
        let seat = self.seat(feet);
        if wanted == self.avatar(feet) {
            return Ok(());
        }
        self.steer_walker()?;
        self.release_avatar()?;
        if let Some(avatar) = wanted {
            let root = self.runtime.root(avatar)?;
            self.runtime.set_transform(root, Transform::IDENTITY)?;
            self.runtime.attach(root, feet, self.fit(avatar))?;
            // A file loops its first clip, which would show wherever the gaits leave a bone alone.
            self.runtime.stop(avatar, 0).ok();
            if self.landmarks(avatar).is_some() {
                self.runtime.set_root_motion(avatar, Some(RootMotion::extracted()))?;
            }
        }
        seat.map_or(Ok(()), |seat| self.sit(seat))
    }

    /// Leaves the avatar standing idle where it is.
    pub(super) fn release_avatar(&mut self) -> Result<(), Error> {
        let feet = self.feet()?;
        let Some(avatar) = self.avatar(feet) else { return Ok(()) };
        self.pose_avatar(avatar, Activity::Moving(0.0))?;
        self.runtime.detach(self.runtime.root(avatar)?)
    }

    /// The transform that stands an avatar, whose root is at the origin, on the body's feet and facing their +Z.
    fn fit(&self, avatar: Instance) -> Transform {
        let landmarks = self.landmarks(avatar);
        let rotation = landmarks.map_or(DQuat::IDENTITY, |it| it.facing);
        let Some(bounds) = self.runtime.scene.bounds_of(|it, _| it.id == avatar) else {
            return Transform { rotation, ..Transform::IDENTITY };
        };
        let bounds = bounds.transformed(&glam::DAffine3::from_quat(rotation));
        let extent = bounds.max - bounds.min;
        // A humanoid's present pose may be a crouch, so it is measured by its legs. They are about half of it.
        let size = landmarks.map_or(extent.max_element(), |it| extent.y.max(2.0 * it.leg_length));
        let scale = if PLAUSIBLE_SIZES.contains(&size) || size == 0.0 { 1.0 } else { BODY_HEIGHT / size };
        let center = landmarks.map_or(bounds.center(), |it| rotation * it.hips_at_rest);
        // Most stand on their origin, which is a better guide than a pose is.
        let is_on_origin = bounds.min.y.abs() < 0.15 * size;
        let sole = center.with_y(if is_on_origin { 0.0 } else { bounds.min.y });
        Transform { translation: -sole * scale, rotation, scale: DVec3::splat(scale) }
    }

    /// The height of the hip joints and the length of the legs, in metres. Any but a humanoid stands on its seat.
    pub(super) fn body_measures(&self) -> (f64, f64) {
        let measures = || {
            let avatar = self.avatar(self.feet().ok()?)?;
            let offset = *self.runtime.world().get::<&Transform>(self.runtime.root(avatar).ok()?).ok()?;
            let landmarks = self.landmarks(avatar)?;
            let (hips, leg_length) =
                (offset.to_affine().transform_point3(landmarks.hips_at_rest), landmarks.leg_length * offset.scale.y);
            // The hips' own node is often well above the joints.
            Some((hips.y.min(leg_length * (1.0 + ANKLE_HEIGHT)), leg_length))
        };
        measures().unwrap_or_default()
    }

    /// Chooses the avatar's clips for the coming tick, if there is one.
    pub(super) fn animate_avatar(&mut self) {
        if let Some((avatar, activity)) = self.avatar_activity() {
            // Its clips were chosen for being playable, so only a host that took it apart can make this fail.
            self.pose_avatar(avatar, activity).ok();
        }
    }

    /// `None` with no avatar, and where it is to go on as it was: at the top of a jump, or in a small drop.
    fn avatar_activity(&self) -> Option<(Instance, Activity)> {
        let feet = self.feet().ok()?;
        let (avatar, controller) = (self.avatar(feet)?, self.runtime.controller(feet).ok()?);
        let velocity = controller.velocity() - controller.ground_velocity();
        let activity = match self.seat(feet) {
            Some(seat) => Activity::Seated(seat),
            None if controller.is_grounded() => Activity::Moving(velocity.length()),
            None if velocity.dot(controller.up()).abs() > AIRBORNE_SPEED => Activity::Airborne,
            None => return None,
        };
        Some((avatar, activity))
    }

    fn pose_avatar(&mut self, avatar: Instance, activity: Activity) -> Result<(), Error> {
        let gaits = match self.gaits.take() {
            Some(gaits) if gaits.is_made_from(self.runtime.asset(avatar)?, &self.clip_sources) => gaits,
            _ => Gaits::find(self.runtime.asset(avatar)?, self.is_humanoid(avatar), &self.clip_sources),
        };
        let (motion, speed) = match activity {
            Activity::Moving(speed) => (&gaits.ground, speed),
            Activity::Airborne => (&gaits.air, 0.0),
            Activity::Seated(_) => (&gaits.seated, 0.0),
        };
        let mut layer = self.runtime.layer(avatar, 0)?;
        if let Some(motion) = motion.as_ref().or(gaits.ground.as_ref()) {
            layer.cross_fade(motion, Playback::looping(), FADE_SECONDS)?;
            layer.set_blend(speed);
        }
        self.gaits = Some(gaits);
        self.place_legs(avatar, if let Activity::Seated(seat) = activity { Some(seat) } else { None })
    }

    /// On a seat, the legs go over its knee point and down to its foot point.
    fn place_legs(&mut self, avatar: Instance, seat: Option<Entity>) -> Result<(), Error> {
        let Some(landmarks) = self.landmarks(avatar) else { return Ok(()) };
        let feet = self.feet()?;
        let seated = seat.and_then(|node| {
            let to_feet = self.runtime.global_transform(feet)?.to_affine().inverse();
            Some((self.seat_frame(node)?, to_feet, self.body_measures().1))
        });
        for (foot, side) in landmarks.feet.into_iter().zip([1.0, -1.0]) {
            // The target is in the body's space, since the seat may have moved on by the time that it is reached for.
            let ik = seated.as_ref().map(|(frame, to_feet, leg_length)| {
                let (ankle, pole) = leg_target(frame, *leg_length, side);
                Ik::entity(feet).offset(to_feet.transform_point3(ankle)).pole(pole)
            });
            self.runtime.set_ik(self.runtime.find_node(avatar, foot)?, ik)?;
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
enum Activity {
    /// On the ground, at this many m/s.
    Moving(f64),
    Airborne,
    Seated(Entity),
}
