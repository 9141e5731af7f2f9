//! Seeking through a stage's recent ticks. A seek restores a keyframe and replays the input since.

use std::ops::RangeInclusive;

use super::Stage;
use crate::key::Key;
use crate::scenario::action::{Action, address};
use crate::scenario::keyframes::{Budget, Keyframe, Keyframes};
use crate::scenario::recorder::Recorder;
use crate::scene::{Scene, Viewpoint};

pub(super) struct Timeline {
    keyframes: Keyframes,
    /// Where the last seek went, until the stage plays on.
    cursor: Option<Cursor>,
}

#[derive(Clone, Copy)]
struct Cursor {
    tick: u64,
    /// The camera as it was in that tick. Graphs read it, so a replay must have it back.
    camera: CameraState,
}

#[derive(Clone, Copy)]
struct CameraState {
    viewpoint: Option<Viewpoint>,
    aspect_ratio: Option<f64>,
}

impl CameraState {
    fn of(scene: &Scene) -> Self {
        Self { viewpoint: scene.active_viewpoint(), aspect_ratio: scene.aspect_ratio() }
    }

    fn apply(self, scene: &mut Scene) {
        if let Some(viewpoint) = self.viewpoint {
            scene.set_viewpoint(viewpoint);
        }
        scene.set_aspect_ratio(self.aspect_ratio);
    }
}

impl Stage {
    /// Keeps the last `seconds` of simulated time from now on, to [seek](Stage::seek) in.
    ///
    /// It holds keyframes and the input between them in about `max_bytes`, or in one keyframe if that is more. When
    /// they do not fit, keyframes are thinned out, which slows a seek; then the history gets shorter.
    /// [`Action::Snapshot`], [`Action::Restore`], [`Stage::load`] and [`Stage::start_recording`] start it again.
    pub fn keep_timeline(&mut self, seconds: f64, max_bytes: usize) {
        self.resume();
        self.start_timeline(Budget { seconds, bytes: max_bytes });
    }

    /// The values of [`Runtime::ticks`](crate::Runtime::ticks) that a seek can reach, if there is a timeline.
    pub fn timeline(&self) -> Option<RangeInclusive<u64>> {
        self.timeline.as_ref().map(|timeline| timeline.keyframes.range())
    }

    /// Goes back or forward to the end of a tick, or of the nearest one in the [timeline](Stage::timeline).
    ///
    /// That tick is run again, so a [watched](crate::Runtime::watch_graph) graph shows what ran in it, and your own
    /// operations are called again. Nothing is heard or [observed](Stage::observe), and the camera stays.
    /// Mixed sound that you had not drained is dropped.
    ///
    /// Later ticks stay in the timeline while you only seek and change the camera. The next tick or other action
    /// drops them, from a recording too, and plays on from here.
    pub fn seek(&mut self, tick: u64) {
        self.check_timeline();
        let Some(mut timeline) = self.timeline.take() else { return };
        let range = timeline.keyframes.range();
        let tick = tick.clamp(*range.start(), *range.end());

        let own_camera = CameraState::of(&self.runtime.scene);
        self.replay_to(tick, &timeline);
        timeline.cursor = Some(Cursor { tick, camera: CameraState::of(&self.runtime.scene) });
        own_camera.apply(&mut self.runtime.scene);
        self.timeline = Some(timeline);
    }

    fn replay_to(&mut self, target: u64, Timeline { keyframes, cursor }: &Timeline) {
        let keyframe = keyframes.before(target);
        match cursor {
            Some(Cursor { tick, camera }) if (keyframe.tick()..target).contains(tick) && camera.viewpoint.is_some() => {
                camera.apply(&mut self.runtime.scene);
            }
            _ => self.restore(&keyframe.snapshot),
        }
        #[cfg(feature = "audio")]
        let device = self.runtime.begin_silence();
        // Actions that have had no tick yet are part of the latest state.
        let end = if target == keyframes.last_tick() { target + 1 } else { target };
        for tick in self.runtime.ticks()..end {
            let input = keyframes.input_after(tick);
            for action in &input.actions {
                // It succeeded before. Only a change that the host made to the runtime can make it fail now.
                self.perform(action).ok();
            }
            if let Some(dt) = input.dt {
                self.simulate(dt, None);
            }
        }
        #[cfg(feature = "audio")]
        self.runtime.end_silence(device);
    }

    /// Whether it has not played on since a seek.
    pub(super) fn is_seeking(&self) -> bool {
        self.timeline.as_ref().is_some_and(|timeline| timeline.cursor.is_some())
    }

    /// After a seek, drops the ticks that follow the cursor, and logs the camera that the user has now.
    pub(super) fn resume(&mut self) {
        let Some(timeline) = &mut self.timeline else { return };
        let Some(cursor) = timeline.cursor.take() else { return };
        if cursor.tick < timeline.keyframes.last_tick() {
            let recorded_steps = timeline.keyframes.truncate(cursor.tick);
            if let Some(recorder) = &mut self.recorder {
                recorder.truncate(recorded_steps);
            }
        }

        let camera = CameraState::of(&self.runtime.scene);
        if let Some(action) = camera.viewpoint.and_then(|viewpoint| self.camera_action(viewpoint)) {
            self.log_action(action);
        }
        if let Some(ratio) = camera.aspect_ratio {
            self.log_action(Action::AspectRatio(ratio));
        }
    }

    fn camera_action(&self, viewpoint: Viewpoint) -> Option<Action> {
        match viewpoint {
            Viewpoint::Fixed(view) => Some(Action::Look(view)),
            Viewpoint::Camera(entity) => {
                let (instance, node) = self.runtime.scene.locate(entity)?;
                let file = self.files().position(|(id, _)| id == instance.id)?;
                Some(Action::LookThrough(address(file, Key::Index(node))))
            }
        }
    }

    /// Starts the timeline again if the host has ticked or restored the runtime by itself.
    pub(super) fn check_timeline(&mut self) {
        let Some(Timeline { keyframes, cursor }) = &self.timeline else { return };
        if cursor.map_or(keyframes.last_tick(), |cursor| cursor.tick) != self.runtime.ticks() {
            self.restart_timeline();
        }
    }

    pub(super) fn restart_timeline(&mut self) {
        if let Some(timeline) = &self.timeline {
            self.start_timeline(timeline.keyframes.budget);
        }
    }

    fn start_timeline(&mut self, budget: Budget) {
        let keyframes = Keyframes::new(budget, self.keyframe(), self.recorded_steps());
        self.timeline = Some(Timeline { keyframes, cursor: None });
    }

    pub(super) fn push_timeline_action(&mut self, action: Action) {
        let Some(Timeline { keyframes, .. }) = &mut self.timeline else { return };
        // Named snapshots do not rewind, so a seek must not cross one.
        if matches!(action, Action::Snapshot(_) | Action::Restore(_)) {
            return self.restart_timeline();
        }
        keyframes.push_action(action);
        if keyframes.has_too_much_input() {
            self.restart_timeline();
        }
    }

    pub(super) fn push_timeline_tick(&mut self, dt: f64) {
        let Some(mut timeline) = self.timeline.take() else { return };
        timeline.keyframes.push_tick(dt, self.recorded_steps());
        if timeline.keyframes.is_keyframe_due() {
            timeline.keyframes.push_keyframe(self.keyframe());
        }
        self.timeline = Some(timeline);
    }

    fn keyframe(&self) -> Keyframe {
        Keyframe { snapshot: self.snapshot(), time: self.runtime.time() }
    }

    fn recorded_steps(&self) -> usize {
        self.recorder.as_ref().map_or(0, Recorder::step_count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::{Asset, Runtime};

    /// A stage, and the size of its keyframes. That is about the size of the input of 200 ticks.
    fn stage() -> (Stage, usize) {
        let door = Asset::open(concat!(env!("CARGO_MANIFEST_DIR"), "/../assets/door.glb")).unwrap();
        let mut runtime = Runtime::new();
        for _ in 0..20 {
            runtime.spawn(&door).unwrap();
        }
        runtime.tick(Stage::DT);
        let size = runtime.snapshot().size_in_bytes();
        (Stage::new(runtime, Stage::DT), size)
    }

    fn keyframes(stage: &Stage) -> &Keyframes {
        &stage.timeline.as_ref().unwrap().keyframes
    }

    #[test]
    fn a_budget_thins_the_keyframes_first_and_then_shortens_the_history() {
        // 20 s take 40 keyframes. With room for a few, the input too is past its half of the budget.
        for (room, reach) in [(1000, 1200..=1260), (20, 1200..=1700), (3, 30..=1000), (1, 0..=30)] {
            let (mut stage, size) = stage();
            let budget = room * size + size / 2;
            stage.keep_timeline(20.0, budget);
            for _ in 0..2000 {
                stage.tick();
                assert!(keyframes(&stage).size_in_bytes() <= budget, "room for {room}");
            }
            let range = keyframes(&stage).range();
            assert!(reach.contains(&(range.end() - range.start())), "room for {room} reaches {range:?}");
            let is_near = |tick: u64| tick - keyframes(&stage).before(tick).tick() <= 480;
            assert!(range.clone().all(is_near));
        }
    }

    #[test]
    fn input_without_ticks_and_ticks_without_time_stay_within_the_budget() {
        let (mut stage, size) = stage();
        stage.keep_timeline(60.0, 4 * size);
        for step in 0..6000 {
            match step < 3000 {
                true => stage.act(Action::Hover(None)).unwrap(),
                false => _ = stage.tick_by(0.0),
            }
            assert!(keyframes(&stage).size_in_bytes() <= 4 * size);
        }
    }
}
