//! The fixed time step.

use crate::math::TIME_SLACK;
use crate::state::State;

/// Turns ticks of any length into steps of one length.
///
/// The simulation runs up to a step ahead of the runtime's clock, and nodes are interpolated back to
/// it. So what is shown is never late, and a tick of one step's length shows that step exactly.
#[derive(State)]
pub(super) struct StepClock {
    pub seconds_per_step: f64,
    pub max_steps_per_tick: u32,
    /// The seconds by which the last step ended after the runtime's clock.
    pub lead: f64,
    /// The steps so far.
    pub steps: u64,
}

impl Default for StepClock {
    fn default() -> Self {
        Self { seconds_per_step: 1.0 / 60.0, max_steps_per_tick: 15, lead: 0.0, steps: 0 }
    }
}

impl StepClock {
    /// A zero counts as one. The upper limits keep any caller, and any save, from making a tick take for ever.
    pub fn set_rate(&mut self, steps_per_second: u32, max_steps_per_tick: u32) {
        self.seconds_per_step = f64::from(steps_per_second.clamp(1, 10_000)).recip();
        self.max_steps_per_tick = max_steps_per_tick.clamp(1, 1_000_000);
    }

    /// Returns how many steps are due. Time past the cap is dropped, and the physics runs slow.
    pub fn advance(&mut self, dt: f64) -> u32 {
        self.lead = (self.lead - dt).max(-self.seconds_per_step * f64::from(self.max_steps_per_tick));
        ((-self.lead - TIME_SLACK) / self.seconds_per_step).ceil() as u32
    }

    pub fn begin_step(&mut self) {
        self.lead += self.seconds_per_step;
        self.steps += 1;
    }

    /// How far the runtime's clock is from the last step's start to its end, from 0 to 1.
    pub fn blend(&self) -> f32 {
        (1.0 - self.lead / self.seconds_per_step).clamp(0.0, 1.0) as f32
    }
}
