//! Moving through the stage's timeline: which tick the user has asked for, and what must follow a seek.

use super::clock::Clock;
use super::controls::Controls;
use super::request::{ClockCommand, Seek};
use crate::session::Session;

/// How far back the user can go, in simulated seconds, and the most memory that this may take.
const SECONDS: f64 = 60.0;
const MAX_BYTES: usize = 256 << 20;

/// Gathers the requests of a frame into one seek, since a seek may take longer than a key takes to repeat.
#[derive(Default)]
pub struct Scrubber {
    target: Option<u64>,
}

/// Starts a session's timeline from its present state.
pub fn start(session: &mut Session) {
    session.stage.keep_timeline(SECONDS, MAX_BYTES);
}

impl Scrubber {
    /// Pauses, and aims the next [`Scrubber::seek`]. A step forward from the latest tick is the clock's to run.
    pub fn request(&mut self, seek: Seek, session: &Session, clock: &mut Clock) {
        let range = session.stage.timeline().unwrap_or(0..=0);
        let from = self.target.unwrap_or(session.runtime().ticks());
        let tick = match seek {
            Seek::Forward if from >= *range.end() => return clock.change(ClockCommand::Step),
            Seek::Forward => from + 1,
            Seek::Back => from.saturating_sub(1),
            Seek::To(tick) => tick,
        };
        clock.pause();
        self.target = Some(tick.clamp(*range.start(), *range.end()));
    }

    /// Goes to the tick that was asked for. Returns whether the scene changed.
    pub fn seek(&mut self, session: &mut Session, controls: &mut Controls) -> bool {
        let Some(tick) = self.target.take().filter(|tick| *tick != session.runtime().ticks()) else { return false };
        session.stage.seek(tick);
        controls.follow_seek(session);
        true
    }
}

#[cfg(test)]
mod tests {
    use gltf_runtime::scenario::{Action, Pointing};
    use gltf_runtime::{EventKind, View};

    use super::*;
    use crate::window::testing::asset;

    struct User {
        scrubber: Scrubber,
        session: Session,
        controls: Controls,
        clock: Clock,
    }

    impl User {
        /// It has clicked the ball, which scores a goal, and played for 120 ticks.
        fn after_a_goal() -> Self {
            let (scrubber, controls, clock) = Default::default();
            let mut user = Self { scrubber, session: asset("demo.glb"), controls, clock };
            user.play(10);
            user.session.act(Action::Select(Pointing::Node("Ball".into())));
            user.play(110);
            user
        }

        fn play(&mut self, ticks: u32) {
            for _ in 0..ticks {
                self.controls.tick(&mut self.session, 1.0 / 60.0);
            }
        }

        /// Returns the tick that shows after a frame with these requests.
        fn frame(&mut self, requests: &[Seek]) -> u64 {
            for request in requests {
                self.scrubber.request(*request, &self.session, &mut self.clock);
            }
            self.scrubber.seek(&mut self.session, &mut self.controls);
            let (due, _) = self.clock.ticks(0.02, None);
            self.play(due);
            self.session.runtime().ticks()
        }

        fn goals_logged(&self) -> usize {
            self.session.history().log.iter().filter(|line| line.text.starts_with("Goal")).count()
        }
    }

    #[test]
    fn steps_move_through_the_past_and_only_run_new_ticks_at_its_end() {
        let mut user = User::after_a_goal();
        let hash = user.session.runtime().state_hash();
        assert_eq!(user.frame(&[Seek::Back, Seek::Back, Seek::Back]), 117);
        assert!(user.clock.is_paused());
        assert_eq!([user.frame(&[Seek::To(0), Seek::Back]), user.frame(&[Seek::Forward])], [0, 1]);
        assert_eq!(user.frame(&[Seek::To(9999)]), 120);
        assert_eq!((user.session.runtime().state_hash(), user.goals_logged()), (hash, 1));
        assert_eq!(user.frame(&[Seek::Back, Seek::Forward, Seek::Forward]), 121);
        user.session.assert_replays();
    }

    #[test]
    fn the_camera_stays_and_playing_on_drops_what_came_later() {
        let mut user = User::after_a_goal();
        user.frame(&[Seek::To(60)]);
        let view = View::look_at([3.0, 4.0, 5.0], [0.0; 3]);
        user.session.act(Action::Look(view));
        user.frame(&[Seek::To(5)]);
        assert_eq!((user.session.view(), user.session.stage.timeline()), (view, Some(0..=120)));

        user.play(120);
        assert_eq!((user.session.stage.timeline(), user.goals_logged()), (Some(0..=125), 0));
        assert_eq!(user.session.count_events(|event| matches!(event, EventKind::Custom { .. })), 0);
        assert!(!user.session.assert_replays().contains("select"));
    }
}
