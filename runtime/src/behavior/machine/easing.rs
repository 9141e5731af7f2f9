//! Cubic Bézier timing functions, as in CSS.

use glam::DVec2;

use crate::state::State;

/// The curve from (0, 0) to (1, 1) with two control points, whose x lie in 0 to 1.
#[derive(Clone, Copy, State)]
pub(in crate::behavior) struct Easing(pub [DVec2; 2]);

impl Easing {
    pub fn new(p1: DVec2, p2: DVec2) -> Option<Self> {
        [p1, p2].iter().all(|point| point.is_finite() && (0.0..=1.0).contains(&point.x)).then_some(Self([p1, p2]))
    }

    fn point(&self, t: f64) -> DVec2 {
        let ([p1, p2], s) = (self.0, 1.0 - t);
        3.0 * s * t * (s * p1 + t * p2) + t * t * t
    }

    fn slope_of_x(&self, t: f64) -> f64 {
        let ([p1, p2], s) = (self.0, 1.0 - t);
        3.0 * (s * s * p1.x + 2.0 * s * t * (p2.x - p1.x) + t * t * (1.0 - p2.x))
    }

    /// The curve's y where its x is `progress`. Newton's method, with bisection for a step that leaves the bracket.
    pub fn ease(&self, progress: f64) -> f64 {
        const MAX_STEPS: usize = 64;
        let (mut low, mut t, mut high) = (0.0, progress, 1.0);
        for _ in 0..MAX_STEPS {
            let error = self.point(t).x - progress;
            if error.abs() < 1e-14 {
                break;
            }
            if error > 0.0 {
                high = t;
            } else {
                low = t;
            }
            let newton = t - error / self.slope_of_x(t);
            t = if low < newton && newton < high { newton } else { (low + high) / 2.0 };
        }
        self.point(t).y
    }
}
