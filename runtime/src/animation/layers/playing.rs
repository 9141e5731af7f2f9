//! A clip, or a blend of clips, as it plays on a layer.

use super::binding::{Binding, Purpose};
use super::gait::Gait;
use super::motion::MotionClip;
use super::pose::Pose;
use super::root_path::Travel;
use crate::animation::track::{Playback, Track, clip_time};
use crate::error::Error;
use crate::scene::InstanceRef;
use crate::state::State;

#[derive(State)]
pub(super) struct Playing {
    /// In the order of their places.
    pub clips: Vec<MotionClip>,
    /// A lone clip's track is in its seconds. A blend's is in cycles, and its speed follows the parameter.
    pub track: Track,
    /// As the host set it.
    pub speed: f64,
    /// The clock of those clips of a blend that take no steps, such as an idle.
    pub seconds: f64,
    /// By clip; `None` where one cannot be played.
    #[state(cache)]
    bindings: Vec<Option<Binding>>,
}

impl AsMut<Track> for Playing {
    fn as_mut(&mut self) -> &mut Track {
        &mut self.track
    }
}

/// The length of a track's timeline.
pub(super) fn track_period(clips: &[MotionClip]) -> f64 {
    if let [clip] = clips { clip.period() } else { 1.0 }
}

impl Playing {
    pub fn new(clips: Vec<MotionClip>, playback: Playback) -> Self {
        Self::with_track(Track::new(0, track_period(&clips), playback), clips, playback.speed)
    }

    pub fn with_track(track: Track, clips: Vec<MotionClip>, speed: f64) -> Self {
        Self { clips, track, speed, seconds: 0.0, bindings: Vec::new() }
    }

    pub fn is_of(&self, clips: &[MotionClip]) -> bool {
        self.clips.len() == clips.len() && self.clips.iter().zip(clips).all(|(own, other)| own.is_same_as(other))
    }

    fn is_blend(&self) -> bool {
        self.clips.len() > 1
    }

    pub fn unbind(&mut self) {
        self.bindings.clear();
    }

    /// Brings the bindings up to date. `root` is the node of root motion.
    pub fn bind(&mut self, root: Option<usize>, instance: InstanceRef, pose: &mut Pose) -> Result<(), Error> {
        let purpose = Purpose { root, is_in_blend: self.is_blend() };
        self.bindings.resize_with(self.clips.len(), || None);
        let mut has_changed = false;
        for (binding, clip) in self.bindings.iter_mut().zip(&self.clips) {
            if !binding.as_ref().is_some_and(|binding| binding.is_for(clip, purpose)) {
                *binding = None;
                *binding = Some(Binding::new(clip, purpose, instance, pose)?);
                has_changed = true;
            }
        }
        if has_changed {
            self.align_swings();
        }
        Ok(())
    }

    /// Gives each clip of a rig with no known feet the offset at which it swings with the one before.
    fn align_swings(&mut self) {
        let (mut before, mut offset) = (None, 0.0);
        for (binding, clip) in self.bindings.iter_mut().zip(&self.clips) {
            let Some(Binding { swings: Some(swings), gait, .. }) = binding else { continue };
            offset += before.and_then(|before| swings.lag(before)).unwrap_or(0.0);
            *gait = (clip.period() > 0.0).then_some(Gait { strides: 1.0, offset });
            before = Some(&*swings);
        }
    }

    /// The one or two clips that have weight at a parameter, each with its share.
    fn shares(&self, parameter: f64) -> impl Iterator<Item = (usize, f64)> + use<> {
        let next = self.clips.partition_point(|clip| clip.place <= parameter);
        let shares = match (next.checked_sub(1), self.clips.get(next)) {
            (Some(before), Some(after)) => {
                let from = self.clips[before].place;
                let share = (parameter - from) / (after.place - from);
                [(before, 1.0 - share), (next, share)]
            }
            (Some(last), None) => [(last, 1.0), (last, 0.0)],
            (None, first) => [(0, first.map_or(0.0, |_| 1.0)), (0, 0.0)],
        };
        shares.into_iter().filter(|(_, share)| *share > 0.0)
    }

    /// The index, in its file, of the clip that has the most weight.
    pub fn main_clip(&self, parameter: f64) -> usize {
        self.shares(parameter).max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| self.clips[index].clip)
    }

    /// How a clip of a blend follows its cycle, or `None` if it keeps its own time. In a loop that has steps, a cycle
    /// is one stride. In any other blend, it is the whole of each clip.
    fn gait(&self, index: usize) -> Option<Gait> {
        if self.track.loops() && self.bindings.iter().flatten().any(|binding| binding.gait.is_some()) {
            self.bindings.get(index)?.as_ref()?.gait
        } else {
            (self.clips[index].period() > 0.0).then_some(Gait { strides: 1.0, offset: 0.0 })
        }
    }

    /// The seconds in one unit of the track: for a blend, the weighted mean of its clips' cycles.
    pub fn unit_seconds(&self, parameter: f64) -> f64 {
        let (mut seconds, mut total) = (0.0, 0.0);
        for (index, share) in self.shares(parameter).filter(|_| self.is_blend()) {
            if let Some(gait) = self.gait(index) {
                seconds += share * self.clips[index].period() / gait.strides;
                total += share;
            }
        }
        if seconds > 0.0 { seconds / total } else { 1.0 }
    }

    /// A clip's place on its own endless timeline, given the track's and `seconds`.
    fn position_of(&self, index: usize, [position, seconds]: [f64; 2]) -> f64 {
        if !self.is_blend() {
            return position;
        }
        self.gait(index).map_or(seconds, |gait| (position + gait.offset) / gait.strides * self.clips[index].period())
    }

    fn clocks(&self) -> [f64; 2] {
        [self.track.position(), self.seconds]
    }

    /// Keeps its place, and from there plays as `playback` says.
    pub fn adopt(&mut self, playback: Playback) {
        self.speed = playback.speed;
        self.track.adopt(playback);
    }

    /// Returns its root motion.
    pub fn advance(&mut self, dt: f64, parameter: f64) -> Travel {
        self.track.set_speed(self.speed / self.unit_seconds(parameter));
        let before = self.clocks();
        self.track.advance(dt);
        if self.is_blend() {
            self.seconds += dt * self.speed;
        }
        let mut travel = Travel::default();
        for (index, share) in self.shares(parameter) {
            if let Some(Some(Binding { root_path: Some(path), .. })) = self.bindings.get(index) {
                let positions = [before, self.clocks()].map(|clocks| self.position_of(index, clocks));
                travel = travel.plus(path.between(positions), share);
            }
        }
        travel
    }

    /// Adds its clips to the pose's current layer.
    pub fn sample(&mut self, parameter: f64, is_additive: bool, pose: &mut Pose) {
        let weight = self.track.weight();
        for (index, share) in self.shares(parameter).filter(|(_, share)| share * weight > 0.0) {
            let time = clip_time(self.position_of(index, self.clocks()), self.clips[index].period());
            if let Some(Some(binding)) = self.bindings.get_mut(index) {
                binding.sample(time);
                let reference = is_additive.then_some(binding.first_values.as_slice());
                pose.add_clip(&binding.slots, &binding.values, reference, share * weight);
            }
        }
    }
}
