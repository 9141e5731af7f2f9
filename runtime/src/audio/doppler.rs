//! The Doppler shift, and the velocities that it needs. Those come from positions, since anything may move a node.

use glam::DVec3;

use crate::state::State;

/// In m/s.
pub(super) const SPEED_OF_SOUND: f64 = 343.0;

/// The pitch changes by no more than this factor, either way.
const MAX_SHIFT: f64 = 4.0;

/// The time constant of each of the three averages of a velocity. They take out the ripple of a node that is moved at
/// another rate than the ticks, or a tick late.
const SMOOTHING_SECONDS: f64 = 0.05;

/// A move is a teleport if it is this many times faster than any like it in the last `RECENT_SECONDS`.
const TELEPORT_RATIO: f64 = 3.0;
const RECENT_SECONDS: f64 = 0.12;

/// A move that is slower than this, in m/s, is never a teleport.
const TELEPORT_SPEED: f64 = 0.5;

/// Below this, in m/s, a thing stands still, and so its sound is not resampled.
const REST_SPEED: f64 = 1e-3;

/// Follows the listener, or an emitter.
#[derive(Clone, Copy, Default, State)]
pub(super) struct Motion {
    position: Option<DVec3>,
    last_dt: f64,
    /// The velocity averaged once, twice and three times.
    averages: [DVec3; 3],
    /// The seconds that have gone into the averages.
    age: f64,
    /// The fastest of the recent moves, whether or not it was believed, and the seconds since.
    fastest: DVec3,
    fastest_age: f64,
}

impl Motion {
    pub fn velocity(&self) -> DVec3 {
        if self.averages[2].length() < REST_SPEED { DVec3::ZERO } else { self.averages[2] }
    }

    /// Takes the position after a tick of `dt` seconds. A teleport leaves the velocity as it was.
    pub fn update(&mut self, position: DVec3, dt: f64) {
        let Some(last) = self.position.replace(position) else { return };
        let velocity = (position - last) / dt;
        let speed = velocity.length();
        if !speed.is_finite() || speed > SPEED_OF_SOUND {
            return;
        }
        self.fastest_age += dt;
        let precedent = self.fastest.dot(velocity.normalize_or_zero()).max(self.velocity().length());
        // What moves a tick late goes as far as the last tick's length allows.
        let is_teleport = speed * dt > (TELEPORT_SPEED + TELEPORT_RATIO * precedent) * dt.max(self.last_dt);
        self.last_dt = dt;
        if speed >= self.fastest.length() || self.fastest_age > RECENT_SECONDS {
            (self.fastest, self.fastest_age) = (velocity, 0.0);
        }
        if is_teleport {
            return;
        }
        // At first they are plain means, so that what is spawned in motion has its pitch at once.
        self.age += dt;
        let weight = (dt / self.age.min(SMOOTHING_SECONDS)).min(1.0);
        if self.age == dt {
            self.averages = [velocity; 3];
        }
        let mut input = velocity;
        for average in &mut self.averages {
            // The next gets this one's mean over the tick. Its last value would be biased by the tick's length.
            (input, *average) = (average.lerp(input, weight / 2.0), average.lerp(input, weight));
        }
    }
}

/// The factor on the pitch, in still air. `offset` is from the listener to the emitter.
pub(super) fn shift(offset: DVec3, listener_velocity: DVec3, emitter_velocity: DVec3, factor: f64) -> f64 {
    let outward = offset.normalize_or_zero();
    let [heard, sent] = [listener_velocity, emitter_velocity]
        .map(|velocity| (SPEED_OF_SOUND + factor * velocity.dot(outward)).clamp(1.0, f64::MAX));
    (heard / sent).clamp(MAX_SHIFT.recip(), MAX_SHIFT)
}
