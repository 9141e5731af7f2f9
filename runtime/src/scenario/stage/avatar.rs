//! An avatar as the user's body: it hangs from the body's feet, and plays the clips that suit what the body does.

use std::sync::Arc;

use glam::{DQuat, DVec3};
use hecs::Entity;

use super::Stage;
use crate::animation::{Ik, Landmarks, Motion, Playback, Rig, RootMotion};
use crate::asset::Transform;
use crate::error::Error;
use crate::physics::{Seat, SpawnPoint};
use crate::runtime::{Asset, Builtin};
use crate::scene::Instance;

/// The speeds at which the walk and the run have all the weight, in m/s.
const WALK_SPEED: f64 = 1.5;
const RUN_SPEED: f64 = 5.0;

const FADE_SECONDS: f64 = 0.15;

/// It plays its jump once it rises or falls at this many m/s, so a small drop does not break its stride.
const AIRBORNE_SPEED: f64 = 2.0;

/// An avatar whose size is outside this range, in metres, is taken to be in other units, and is scaled to the body's.
const PLAUSIBLE_SIZES: std::ops::Range<f64> = 0.7..2.6;
const BODY_HEIGHT: f64 = 1.75;

/// A file that is this many times as wide as it is tall is a place, and not a figure.
const MAX_WIDTH: f64 = 3.0;

/// From a seat's foot point up to the ankles, in leg lengths.
const ANKLE_HEIGHT: f64 = 0.09;

/// The clips that an avatar has for each thing that it does. A cache, made from the stage's files.
pub(super) struct Gaits {
    /// The avatar's file, and then those that have been retargeted.
    made_from: Vec<Asset>,
    /// A blend by speed.
    ground: Option<Motion>,
    air: Option<Motion>,
    seated: Option<Motion>,
}

impl Gaits {
    fn is_made_from(&self, avatar: &Asset, sources: &[Asset]) -> bool {
        let address = |asset: &Asset| Arc::as_ptr(&asset.0);
        self.made_from.iter().map(address).eq([avatar].into_iter().chain(sources).map(address))
    }
}

/// The clip with the shortest name that has one of these words in it. An earlier word wins, and then an earlier file.
fn find_clip<'a>(files: &[&'a Asset], words: &[&str]) -> Option<(&'a Asset, usize)> {
    let in_file = |file: &'a Asset, word: &str| {
        // A file with one clip is often named for it, while the clip is not.
        let stem = std::path::Path::new(file.name()).file_stem().and_then(|stem| stem.to_str());
        let stem = stem.filter(|_| file.clip_names().len() == 1);
        let names = file.clip_names().enumerate().flat_map(|(clip, name)| [(clip, name), (clip, stem)]);
        let named = names.filter_map(|(clip, name)| Some((name?.to_lowercase(), clip)));
        let starts_word = |name: &str| name.split(|it: char| !it.is_alphabetic()).any(|part| part.starts_with(word));
        named.filter(|(name, _)| starts_word(name)).min_by_key(|(name, _)| name.len()).map(|(_, clip)| (file, clip))
    };
    words.iter().find_map(|word| files.iter().find_map(|file| in_file(file, word)))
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
            (self.is_humanoid(instance) || find_clip(&[asset], &["walk", "run"]).is_some())
                && !self.runtime.nodes(instance).any(is_marker)
                && is_compact()
        };
        self.files().enumerate().filter(is_figure).last().map(|(file, _)| file)
    }

    fn landmarks(&self, instance: Instance) -> Option<Landmarks> {
        self.runtime.scene.instance(instance)?.resource::<Rig>()?.0.landmarks()
    }

    /// Whether other files' clips can be retargeted to it.
    fn is_humanoid(&self, instance: Instance) -> bool {
        let Some(instance) = self.runtime.scene.instance(instance) else { return false };
        let source = || &Builtin::Locomotion.asset().0;
        instance.resource::<Rig>().is_some_and(|rig| rig.0.retarget(source(), 0, &instance.model).is_ok())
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
            // Only a humanoid has hips to follow.
            self.runtime.set_root_motion(avatar, Some(RootMotion::extracted())).ok();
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
            _ => self.find_gaits(avatar)?,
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
        let (frame, (_, leg_length)) = (seat.and_then(|seat| self.seat_frame(seat)), self.body_measures());
        for (foot, side) in landmarks.feet.into_iter().zip([1.0, -1.0]) {
            let ik = seat.zip(frame.as_ref()).map(|(node, frame)| {
                let ((hips, _), seat) = (frame.hips(leg_length), &frame.seat);
                let (up, ahead) = (frame.facing * DVec3::Y, frame.facing * DVec3::Z);
                let knee = hips + (seat.knee - seat.back).normalize_or(ahead) * leg_length / 2.0;
                let shin = (seat.foot + up * ANKLE_HEIGHT * leg_length - knee).clamp_length_max(leg_length / 2.0);
                let ankle = knee + shin + frame.facing * DVec3::X * side * 0.13 * leg_length;
                // The pole is in the world's space, so it is far enough for a tick of driving not to matter.
                Ik::entity(node)
                    .offset(frame.matrix.inverse().transform_point3(ankle))
                    .pole(knee + (up + ahead) * 100.0)
            });
            self.runtime.set_ik(self.runtime.find_node(avatar, foot)?, ik)?;
        }
        Ok(())
    }

    /// Retargeted files come first, then the avatar's own clips, and for a humanoid the built-in ones.
    fn find_gaits(&self, avatar: Instance) -> Result<Gaits, Error> {
        let own = self.runtime.asset(avatar)?;
        let is_humanoid = self.is_humanoid(avatar);
        let given = self.clip_sources.iter().rev().filter(|_| is_humanoid).chain([own]).collect::<Vec<_>>();
        let builtin = Vec::from_iter(is_humanoid.then(|| Builtin::Locomotion.asset()));
        let find = |words: &[&str]| find_clip(&given, words).or_else(|| find_clip(&builtin, words));
        let motion = |(file, clip)| Motion::clip(file, clip).ok();

        let (walk, run) = (find(&["walk"]), find(&["run", "jog", "sprint"]));
        // One with no idle by name mostly has it first.
        let idle = find(&["idle", "stand"]).or((own.clip_names().len() > 0).then_some((own, 0)));
        let places = [(0.0, idle), (WALK_SPEED, walk.or(run)), (RUN_SPEED, run)];
        let clips = places.into_iter().filter_map(|(speed, found)| found.map(|(file, clip)| (speed, file, clip)));
        Ok(Gaits {
            made_from: [own].into_iter().chain(&self.clip_sources).cloned().collect(),
            ground: Motion::blend(clips).ok(),
            // A file's own jump has a take-off and a landing, which would not be in time.
            air: find_clip(&given, &["fall"])
                .or_else(|| find_clip(if is_humanoid { &builtin } else { &given }, &["jump"]))
                .and_then(motion),
            // Only the built-in pose is known to leave the hips where the seat's points put them.
            seated: find_clip(if is_humanoid { &builtin } else { &given }, &["driv", "sit"]).and_then(motion),
        })
    }
}

#[derive(Clone, Copy)]
enum Activity {
    /// On the ground, at this many m/s.
    Moving(f64),
    Airborne,
    Seated(Entity),
}
