//! How real time becomes simulated time: pause, single step and speed.

use gltf_runtime::scenario::Stage;

use super::request::ClockCommand;

/// Speed is 2 to a power, up to this one either way.
const MAX_DOUBLINGS: i32 = 3;

#[derive(Default)]
pub struct Clock {
    is_paused: bool,
    /// Single steps that are asked for and not yet taken.
    steps: u32,
    doublings: i32,
    /// The part of a fixed tick that slow motion has accumulated.
    remainder: f64,
}

impl Clock {
    /// A longer frame, as after a stall or a dragged window, is played as this long.
    pub const MAX_FRAME_SECONDS: f64 = 0.25;

    pub fn pause(&mut self) {
        (self.is_paused, self.steps) = (true, 0);
    }

    pub fn is_paused(&self) -> bool {
        self.is_paused
    }

    pub fn change(&mut self, command: ClockCommand) {
        match command {
            ClockCommand::TogglePause => (self.is_paused, self.steps) = (!self.is_paused, 0),
            ClockCommand::Step => (self.is_paused, self.steps) = (true, self.steps + 1),
            ClockCommand::Faster => self.doublings = (self.doublings + 1).min(MAX_DOUBLINGS),
            ClockCommand::Slower => self.doublings = (self.doublings - 1).max(-MAX_DOUBLINGS),
        }
    }

    /// How many ticks a frame of `elapsed` real seconds holds, and the length of each.
    /// Speed never makes a tick longer, nor changes a `fixed` one, so the scene behaves as it does at any speed.
    pub fn ticks(&mut self, elapsed: f64, fixed: Option<f64>) -> (u32, f64) {
        if self.is_paused {
            return (std::mem::take(&mut self.steps), fixed.unwrap_or(Stage::DT));
        }
        // In whole microseconds, which keeps a recording short.
        let (speed, elapsed) = (self.speed(), (elapsed.min(Self::MAX_FRAME_SECONDS) * 1e6).round() / 1e6);
        let Some(dt) = fixed else { return (speed.max(1.0) as u32, elapsed * speed.min(1.0)) };
        let due = self.remainder + speed;
        self.remainder = due.fract();
        (due as u32, dt)
    }

    /// For the title: that it is paused, or its speed if that is not 1.
    pub fn status(&self) -> Option<String> {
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

    fn after(commands: &[ClockCommand]) -> Clock {
        let mut clock = Clock::default();
        for command in commands {
            clock.change(*command);
        }
        clock
    }

    #[test]
    fn speed_adds_ticks_or_shortens_them() {
        assert_eq!(after(&[]).ticks(9.0, None), (1, 0.25));
        assert_eq!(after(&[ClockCommand::Faster; 9]).ticks(0.02, None), (8, 0.02));
        assert_eq!(after(&[ClockCommand::Slower]).ticks(0.02, None), (1, 0.01));
    }

    #[test]
    fn a_fixed_tick_keeps_its_length_in_slow_motion() {
        let mut clock = after(&[ClockCommand::Slower; 2]);
        assert_eq!([(); 5].map(|()| clock.ticks(0.02, Some(0.1))), [0, 0, 0, 1, 0].map(|count| (count, 0.1)));
    }

    #[test]
    fn a_step_pauses_and_is_taken_once() {
        let mut clock = after(&[ClockCommand::Faster, ClockCommand::Step]);
        assert_eq!([(); 2].map(|()| clock.ticks(0.2, None)), [(1, Stage::DT), (0, Stage::DT)]);
    }
}
