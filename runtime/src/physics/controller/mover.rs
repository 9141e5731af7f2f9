//! Moves a capsule among obstacles: along the ground, up steps, and through the air.
//!
//! Level and vertical motion are swept apart. Level motion takes anything steep for a vertical wall, so no push climbs
//! it. Only the vertical motion slides, and it ends on walkable ground, so nothing creeps downhill.

use glam::DVec3;

use super::convex::Capsule;
use super::obstacles::{Hit, Obstacles};
use super::planes::{MAX_PLANES, Planes};
use super::settings::ControllerSettings;

/// A slope may be this many radians past the limit, so that one built at exactly the limit is walkable.
const SLOPE_TOLERANCE: f64 = 2e-3;

/// What is within this share of the radius touches the capsule. A step may be too high by as much.
const TOUCH: f64 = 0.008;

/// The radius of the sphere that probes for a step's top, as a share of the capsule's.
const PROBE: f64 = 0.02;

/// A surface that faces down more than this, as a cosine, ends a jump. A steeper one deflects it.
const CEILING: f64 = 0.7;

/// What holds a character up.
#[derive(Clone, Copy)]
pub(super) struct Support {
    pub hit: Hit,
    /// Of the plane that it walks in. On the edge of a step that is level, whatever the contact's normal.
    pub normal: DVec3,
}

/// How a vertical move ended.
pub(super) enum Flight {
    Free,
    Landed(Support),
    HitCeiling,
}

pub(super) struct Mover<'a> {
    pub obstacles: &'a Obstacles,
    pub settings: &'a ControllerSettings,
    pub up: DVec3,
    pub feet: DVec3,
    /// Those that have stopped level motion, with level normals.
    pub walls: Planes,
    /// The touches of dynamic bodies among them, one for each body.
    pub pushes: &'a mut Vec<Hit>,
    /// Whether it steps onto loose bodies too, having failed to push them.
    pub climbs_loose: bool,
}

impl Mover<'_> {
    pub fn capsule(&self) -> Capsule {
        self.settings.capsule(self.feet, self.up)
    }

    /// Walks by a level `motion` of at most about the radius, and keeps to the ground if there is any within a step.
    ///
    /// `floor` is the normal of the present support, and `foothold` the height of its contact above the feet.
    pub fn walk(&mut self, motion: DVec3, floor: DVec3, foothold: f64) -> Option<Support> {
        let highest_step = foothold + self.settings.step_height + self.touch();
        if let Some(step) = self.slide_level(motion, floor, Some(highest_step)) {
            return Some(step);
        }
        let reach = self.settings.step_height + motion.length() * self.settings.max_slope.tan().min(4.0) + self.touch();
        self.snap_down(reach, Some(highest_step), motion)
    }

    /// Moves through the air by a level `motion`, and then up by `rise`.
    pub fn fly(&mut self, motion: DVec3, rise: f64) -> Flight {
        self.slide_level(motion, self.up, None);
        let (mut planes, mut remaining) = (Planes::default(), 1.0);
        for _ in 0..MAX_PLANES {
            let allowed = planes.clip(self.up * rise);
            if rise > 0.0 && allowed == DVec3::ZERO {
                return Flight::HitCeiling;
            }
            let Some(hit) = self.advance(allowed * remaining) else { break };
            if rise > 0.0 && hit.normal.dot(self.up) < -CEILING {
                return Flight::HitCeiling;
            }
            if rise < 0.0
                && let Some(support) = self.support(&hit)
            {
                return Flight::Landed(support);
            }
            planes.add(hit.normal);
            remaining *= 1.0 - hit.fraction;
        }
        Flight::Free
    }

    /// Moves in any direction, and slides along what it meets.
    pub fn slide(&mut self, motion: DVec3) {
        let (mut planes, mut remaining) = (Planes::default(), 1.0);
        for _ in 0..MAX_PLANES {
            let Some(hit) = self.advance(planes.clip(motion) * remaining) else { break };
            planes.add(hit.normal);
            remaining *= 1.0 - hit.fraction;
        }
    }

    /// Moves as far as it can in a straight line.
    pub fn advance(&mut self, motion: DVec3) -> Option<Hit> {
        if motion == DVec3::ZERO {
            return None;
        }
        let hit = self.obstacles.sweep(&self.capsule(), motion);
        self.feet += motion * hit.map_or(1.0, |hit| hit.fraction);
        hit
    }

    /// Moves down onto ground within `reach`, or else stays. With `highest_step`, in metres above the feet, the edge of
    /// a step is ground too. `heading` is the way that it has been walking.
    pub fn snap_down(&mut self, reach: f64, highest_step: Option<f64>, heading: DVec3) -> Option<Support> {
        let start = self.feet;
        let ceiling = highest_step.map(|height| self.height_of(start) + height);
        let support = self.advance(-self.up * reach).and_then(|hit| {
            self.support(&hit).or_else(|| {
                self.step_top(&hit, ceiling?)?;
                // Going down, a stair's edge holds it and a cliff's does not.
                let is_leaving = heading.dot(hit.normal) > 0.0;
                (!is_leaving || self.has_ground_below(&hit)).then_some(Support { hit, normal: self.up })
            })
        });
        if support.is_none() {
            self.feet = start;
        }
        support
    }

    /// Follows walkable ground and slides along walls. If it ends by climbing a step, it returns that.
    fn slide_level(&mut self, motion: DVec3, mut floor: DVec3, highest_step: Option<f64>) -> Option<Support> {
        let (mut walls, mut remaining) = (Planes::default(), 1.0);
        for _ in 0..MAX_PLANES {
            let level = walls.clip(motion) * remaining;
            let hit = self.advance(level - self.up * (floor.dot(level) / floor.dot(self.up)))?;
            remaining *= 1.0 - hit.fraction;
            if self.is_walkable(hit.normal) {
                floor = hit.normal;
                continue;
            }
            if let Some(highest_step) = highest_step
                && (self.climbs_loose || !hit.obstacle.is_loose)
                && let Some(step) = self.step_up(&hit, level * (1.0 - hit.fraction), highest_step)
            {
                return Some(step);
            }
            // The level direction in which motion along the floor leaves the wall fastest.
            let wall = (hit.normal - floor * (hit.normal.dot(self.up) / floor.dot(self.up))).try_normalize()?;
            walls.add(wall);
            self.walls.add(wall);
            let body = hit.obstacle.dynamic;
            if body.is_some() && self.pushes.iter().all(|known| known.obstacle.dynamic != body) {
                self.pushes.push(Hit { normal: wall, ..hit });
            }
        }
        None
    }

    /// Goes up, across by `motion` and down again, if `hit` is on a step and that gains ground.
    fn step_up(&mut self, hit: &Hit, motion: DVec3, highest_step: f64) -> Option<Support> {
        let (start, walls, base) = (self.feet, self.walls, self.height_of(self.feet));
        let top = self.step_top(hit, base + highest_step)?.max(self.height_of(hit.point));
        let mut best = (0.01 * motion.length_squared(), start, None);
        // No higher than the top at first, or it would not pass under a lintel. A rail is higher than what is beyond it.
        for rise in [top - base + self.touch(), highest_step] {
            self.feet = start;
            self.advance(self.up * rise.max(0.0));
            self.slide_level(motion, self.up, None);
            let risen = self.height_of(self.feet) - base;
            let reach = risen + self.settings.step_height;
            let support = self.snap_down(reach, Some(highest_step - risen), DVec3::ZERO);
            let progress = (self.feet - start).dot(motion);
            if progress > best.0 && support.is_some_and(|it| self.height_of(it.hit.point) <= base + highest_step) {
                best = (progress, self.feet, support);
            }
            if best.0 > 0.99 * motion.length_squared() {
                break;
            }
        }
        (self.feet, self.walls) = (best.1, walls);
        best.2
    }

    /// The height of walkable ground just beyond a steep contact, if the way there is clear at the height `ceiling`.
    ///
    /// This is what tells a step, a rounded kerb or a rail from a wall or a steep slope.
    fn step_top(&self, hit: &Hit, ceiling: f64) -> Option<f64> {
        let ControllerSettings { radius, step_height, .. } = *self.settings;
        if step_height == 0.0 || self.height_of(hit.point) > ceiling {
            return None;
        }
        let (inward, to_contact) = (hit.point - self.feet).reject_from_normalized(self.up).normalize_and_length();
        let probe_radius = PROBE * radius;
        let lift = ceiling - self.height_of(self.feet) + probe_radius;
        let probe = Capsule::sphere(self.feet + self.up * lift, probe_radius);
        let farthest = step_height.max(radius);
        let blocked = self.obstacles.sweep(&probe, inward * (to_contact + farthest));
        let clear = blocked.map_or(1.0, |hit| hit.fraction) * (to_contact + farthest);

        let distances = [3.0 * probe_radius, farthest / 3.0, farthest * 2.0 / 3.0, farthest].map(|it| to_contact + it);
        distances.into_iter().take_while(|distance| *distance <= clear).find_map(|distance| {
            let down = -self.up * (2.0 * step_height + radius);
            let ground = self.obstacles.sweep(&probe.moved(inward * distance), down)?;
            self.is_walkable(ground.normal).then(|| self.height_of(ground.point))
        })
    }

    /// Whether walkable ground is at most a step below an edge: right beside that, or under the feet.
    fn has_ground_below(&self, edge: &Hit) -> bool {
        let ControllerSettings { radius, step_height, .. } = *self.settings;
        let outward = edge.normal.reject_from_normalized(self.up).normalize_or_zero();
        [edge.point + outward * 3.0 * PROBE * radius, self.capsule().start].into_iter().any(|start| {
            let depth = self.height_of(start - edge.point) + step_height + self.touch();
            let ground = self.obstacles.sweep(&Capsule::sphere(start, PROBE * radius), -self.up * depth);
            ground.is_some_and(|ground| self.is_walkable(ground.normal))
        })
    }

    /// What holds it up where it has come down on `hit`: walkable ground, or steep sides that it is wedged between.
    fn support(&self, hit: &Hit) -> Option<Support> {
        if self.is_walkable(hit.normal) {
            return Some(Support { hit: *hit, normal: hit.normal });
        }
        let mut planes = Planes::default();
        for contact in self.obstacles.contacts(self.capsule(), self.touch()) {
            if self.is_walkable(contact.normal) {
                return Some(Support { hit: contact, normal: contact.normal });
            }
            planes.add(contact.normal);
        }
        // All of gravity that the contacts bear, which for one slope is along its normal.
        let borne = self.up + planes.clip(-self.up);
        let normal = borne.try_normalize().filter(|normal| borne.length() > 0.1 && self.is_walkable(*normal))?;
        Some(Support { hit: *hit, normal })
    }

    pub fn is_walkable(&self, normal: DVec3) -> bool {
        normal.dot(self.up) >= (self.settings.max_slope + SLOPE_TOLERANCE).cos().max(0.01)
    }

    fn height_of(&self, point: DVec3) -> f64 {
        point.dot(self.up)
    }

    /// In metres.
    pub fn touch(&self) -> f64 {
        TOUCH * self.settings.radius
    }
}
