//! How real time becomes simulated time: pause, single step and speed.

use gltf_runtime::scenario::Stage;

use super::request::Pace;

/// Speed is 2 to a power, up to this one either way.
const MOST_DOUBLINGS: i32 = 3;

#[derive(Default)]
pub struct Clock {
    is_paused: bool,
    /// Single steps that are asked for and not yet taken.
    steps: u32,
    doublings: i32,
    /// The part of a fixed tick that slow motion has saved up.
    saved: f64,
}

impl Clock {
    /// A longer frame, as after a stall or a dragged window, is played as this long.
    pub const LONGEST_FRAME_SECONDS: f64 = 0.25;

    pub fn pause(&mut self) {
        (self.is_paused, self.steps) = (true, 0);
    }

    pub fn is_paused(&self) -> bool {
        self.is_paused
    }

    pub fn change(&mut self, pace: Pace) {
        match pace {
            Pace::TogglePause => (self.is_paused, self.steps) = (!self.is_paused, 0),
            Pace::Step => (self.is_paused, self.steps) = (true, self.steps + 1),
            Pace::Faster => self.doublings = (self.doublings + 1).min(MOST_DOUBLINGS),
            Pace::Slower => self.doublings = (self.doublings - 1).max(-MOST_DOUBLINGS),
        }
    }

    /// How many ticks a frame of `elapsed` real seconds holds, and the length of each.
    /// Speed never makes a tick longer, nor changes a `fixed` one, so the scene behaves as it does at any speed.
    pub fn ticks(&mut self, elapsed: f64, fixed: Option<f64>) -> (u32, f64) {
        if self.is_paused {
            return (std::mem::take(&mut self.steps), fixed.unwrap_or(Stage::DT));
        }
        // In whole microseconds, which keeps a recording short.
        let (speed, elapsed) = (self.speed(), (elapsed.min(Self::LONGEST_FRAME_SECONDS) * 1e6).round() / 1e6);
        let Some(dt) = fixed else { return (speed.max(1.0) as u32, elapsed * speed.min(1.0)) };
        let due = self.saved + speed;
        self.saved = due.fract();
        (due as u32, dt)
    }

    /// What is unusual about the pace, if anything.
    pub fn remark(&self) -> Option<String> {
        let speed = (self.doublings != 0).then(|| format!("speed {}", self.speed()));
        self.is_paused.then(|| "paused".to_owned()).or(speed)
    }

    pub fn is_real_time(&self) -> bool {
        !self.is_paused && self.doublings == 0
    }

    pub fn speed(&self) -> f64 {
        2f64.powi(self.doublings)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(paces: &[Pace]) -> Clock {
        let mut clock = Clock::default();
        paces.iter().for_each(|pace| clock.change(*pace));
        clock
    }

    #[test]
    fn speed_adds_ticks_or_shortens_them() {
        assert_eq!(after(&[]).ticks(9.0, None), (1, 0.25));
        assert_eq!(after(&[Pace::Faster; 9]).ticks(0.02, None), (8, 0.02));
        assert_eq!(after(&[Pace::Slower]).ticks(0.02, None), (1, 0.01));
    }

    #[test]
    fn a_fixed_tick_keeps_its_length_in_slow_motion() {
        let mut clock = after(&[Pace::Slower; 2]);
        assert_eq!([(); 5].map(|()| clock.ticks(0.02, Some(0.1))), [0, 0, 0, 1, 0].map(|count| (count, 0.1)));
    }

    #[test]
    fn a_step_pauses_and_is_taken_once() {
        let mut clock = after(&[Pace::Faster, Pace::Step]);
        assert_eq!([(); 2].map(|()| clock.ticks(0.2, None)), [(1, Stage::DT), (0, Stage::DT)]);
    }
}
