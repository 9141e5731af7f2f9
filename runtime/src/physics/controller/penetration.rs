//! Gets a character out of what has moved into it, or what it was put in.

use glam::DVec3;

use super::convex::Capsule;
use super::mover::Mover;
use super::obstacles::Obstacles;
use super::settings::ControllerSettings;
use super::surroundings::Surroundings;

const MAX_PUSHES: usize = 4;

/// A way out is looked for at this many distances, each this much farther. The last is about 300 times the radius.
const SEARCH_RINGS: i32 = 22;
const SEARCH_GROWTH: f64 = 1.35;

impl Mover<'_> {
    /// Pushes it out of what overlaps its sides. Each push is swept, so nothing can press it through a wall.
    /// A loose body is left to the solver, unless it is underfoot.
    pub fn push_out(&mut self) {
        for _ in 0..MAX_PUSHES {
            let capsule = self.capsule();
            let overlaps = self.obstacles.contacts(capsule, -0.5 * capsule.slop());
            let firm = overlaps.filter(|it| !it.obstacle.is_loose || self.is_walkable(it.normal));
            let Some(deepest) = firm.min_by(|a, b| a.gap.total_cmp(&b.gap)) else { return };
            if self.is_walkable(deepest.normal) {
                self.slide(self.up * -deepest.gap / deepest.normal.dot(self.up));
            } else {
                self.slide(deepest.normal * -deepest.gap);
            }
        }
    }
}

/// Whether a capsule's axis is inside something firm, so that no contact says which way is out.
pub(super) fn is_buried(obstacles: &Obstacles, capsule: Capsule) -> bool {
    obstacles.around_axis(capsule).any(|obstacle| !obstacle.is_loose)
}

/// The nearest place above or beside `feet` where a buried character fits, and that is not behind some other wall.
pub(super) fn find_room(
    feet: DVec3,
    up: DVec3,
    settings: &ControllerSettings,
    surroundings: &Surroundings,
    obstacles: &mut Obstacles,
) -> Option<DVec3> {
    let capsule = settings.capsule(feet, up);
    let (x, z) = up.any_orthonormal_pair();
    let directions = [up, x, -x, z, -z, x + z, x - z, z - x, -x - z].map(DVec3::normalize);
    let distances = (0..SEARCH_RINGS).map(|ring| settings.radius / 2.0 * SEARCH_GROWTH.powi(ring));

    for motion in distances.flat_map(|distance| directions.map(|direction| direction * distance)) {
        let there = capsule.moved(motion);
        surroundings.gather(&there.swept_bounds(DVec3::ZERO, 0.0), obstacles, |it, _| !it.is_loose);
        // A shallow overlap is left to the next push.
        if is_buried(obstacles, there) || obstacles.contacts(there, -settings.radius / 2.0).next().is_some() {
            continue;
        }
        let probe = Capsule::sphere(capsule.center(), settings.radius / 10.0);
        surroundings.gather(&capsule.swept_bounds(motion, 0.0), obstacles, |it, _| !it.is_loose);
        let blocker = obstacles.sweep(&probe, motion).map(|hit| hit.obstacle.source);
        if blocker.is_none_or(|blocker| obstacles.around_axis(capsule).any(|it| it.source == blocker)) {
            let overshoot = obstacles.sweep(&there, -motion).map_or(0.0, |hit| hit.fraction);
            return Some(feet + motion * (1.0 - overshoot));
        }
    }
    None
}
