//! Cameras that a user steers. They know of no window or key: you pass on drags, notches and directions, and give the
//! [`View`](crate::View) that comes back to [`Runtime::set_camera`](crate::Runtime::set_camera).
//!
//! A drag is in viewport heights, rightwards and downwards. Input that is not finite is ignored. A camera is yours, and
//! no part of a snapshot. `Chase` and `FirstPerson` need the `physics` feature.
//!
//! ```
//! use gltf_runtime::camera::Orbit;
//! # let mut runtime = gltf_runtime::Runtime::new();
//! let start = gltf_runtime::View::look_at([0.0, 1.0, 5.0], [0.0, 1.0, 0.0]);
//! let mut orbit = Orbit::from_view(start, &runtime);
//! orbit.turn([0.1, 0.0]);
//! orbit.zoom(2.0);
//! runtime.set_camera(orbit.view());
//! ```

mod fly;
#[cfg(feature = "physics")]
mod following;
mod heading;
mod orbit;

pub use fly::Fly;
#[cfg(feature = "physics")]
pub use following::{Chase, FirstPerson};
pub use orbit::Orbit;

/// A distance or a speed after some notches of a wheel, each of which multiplies it by `factor`.
fn scrolled(value: f64, factor: f64, notches: f64, range: std::ops::RangeInclusive<f64>) -> f64 {
    if notches.is_finite() { (value * factor.powf(notches)).clamp(*range.start(), *range.end()) } else { value }
}
