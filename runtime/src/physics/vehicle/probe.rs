//! Finds what a wheel stands on, and the wall that it is about to hit.

use glam::{DAffine3, DQuat, DVec3, Vec3};
use rapier3d::parry::query::{ClosestPoints, ShapeCastOptions, cast_shapes, closest_points};
use rapier3d::prelude::{Aabb, ColliderHandle, Cuboid, Pose, QueryFilter, Ray, Shape};

use super::dynamics::{Dynamics, StepContext};
use super::sweep::{MIN_GROUND_COSINE, Sweep, Touch, rigid};
use crate::physics::frame::{real, vector};
use crate::physics::rays::ground_for;

/// The tallest step that a wheel climbs, as a share of its radius. It pushes anything taller, or is stopped by it.
const CLIMB: f64 = 1.0 - MIN_GROUND_COSINE;

/// The same for a loose body of less than `LIGHT` times the chassis's mass, which gives way sooner than lift it.
const LIGHT_CLIMB: f64 = 0.4;
const LIGHT: f64 = 0.1;

/// Walls are looked for this many steps ahead, since a force takes a whole step to stop a body.
pub(super) const LOOKAHEAD: f64 = 1.5;

/// A wheel's shape, and where it is. Lengths are in metres.
pub(super) struct Probe {
    /// Where its hub is while the spring is slack, and its axes after steering, in the world's space.
    pub hub: DVec3,
    pub axes: DQuat,
    pub radius: f64,
    pub half_width: f64,
    pub travel: f64,
    /// As of the last step.
    pub compression: f64,
}

/// The ground under a wheel, as a plane in the world's space.
pub(super) struct Ground {
    pub collider: ColliderHandle,
    pub compression: f64,
    pub point: DVec3,
    pub normal: DVec3,
}

/// Something too steep or too tall to climb.
pub(super) struct Wall {
    pub collider: ColliderHandle,
    /// In the world's space, toward the wheel.
    pub normal: DVec3,
    /// In metres along the normal; negative if they overlap.
    pub gap: f64,
}

impl Probe {
    pub fn search(&self, body: &Dynamics, step: &StepContext) -> (Option<Ground>, Option<Wall>) {
        let to_world = DAffine3::from_rotation_translation(self.axes, self.hub);
        let (from_world, velocity) = (to_world.inverse(), body.velocity_at(self.hub, 0.0));
        let motion_over = |ground: DVec3| from_world.transform_vector3(velocity - ground) * step.dt;
        let reach = self.reach(motion_over(DVec3::ZERO) * LOOKAHEAD);
        let is_ground = ground_for(step.world, step.surfaces, step.body);

        let mut highest: [Option<(ColliderHandle, Touch, f64)>; 2] = [None; 2];
        let mut wall: Option<Wall> = None;
        let solids = QueryFilter::default().exclude_sensors();
        for (handle, collider) in step.world.intersect_aabb_conservative(reach.transform_by(&rigid(&to_world)), solids)
        {
            if !(collider.is_enabled() && is_ground(handle, collider)) {
                continue;
            }
            let other = collider.parent().map(|it| &step.world.bodies[it]);
            let motion = motion_over(other.map_or(DVec3::ZERO, |it| it.velocity_at_point(vector(self.hub)).as_dvec3()));
            let is_light = other.is_some_and(|it| it.is_dynamic() && f64::from(it.mass()) < LIGHT * body.mass);
            let mut sweep = Sweep {
                radius: self.radius,
                half_width: self.half_width,
                advance: motion.z,
                climb_limit: self.compression - self.radius * (1.0 - if is_light { LIGHT_CLIMB } else { CLIMB }),
                touches: [None; 2],
            };
            for_each_part(collider.shape(), &(from_world * affine(collider.position())), &reach, &mut |part, place| {
                sweep.add_shape(part, place);
                if top(part, place) <= sweep.climb_limit {
                    return;
                }
                if !is_light {
                    self.find_surface_above(&mut sweep, part, place);
                }
                if let Some((normal, gap)) = self.find_wall(sweep.climb_limit, motion * LOOKAHEAD, part, &rigid(place))
                    && wall.as_ref().is_none_or(|nearest| gap < nearest.gap)
                {
                    wall = Some(Wall { collider: handle, normal: self.axes * normal, gap });
                }
            });
            for (best, touch) in highest.iter_mut().zip(sweep.touches) {
                if let Some(touch) = touch.filter(|touch| best.is_none_or(|(_, best, _)| touch.height > best.height)) {
                    *best = Some((handle, touch, motion.z));
                }
            }
        }
        let ground = highest[0].map(|(collider, touch, advance)| {
            self.ground(collider, touch, highest[1].map(|(_, touch, _)| touch.height), advance)
        });
        (ground, wall)
    }

    /// The box that the wheel can touch anything in, through a step that moves it by `motion`.
    fn reach(&self, motion: DVec3) -> Aabb {
        let half = DVec3::new(self.half_width, self.radius, self.radius) + 0.5 * self.radius;
        let (low, high) = (motion.min(DVec3::ZERO) - half, motion.max(DVec3::ZERO) + half + DVec3::Y * self.travel);
        Aabb::new(vector(low), vector(high))
    }

    /// `next_height` is where the hub will rest once it has rolled on by `advance`.
    fn ground(&self, collider: ColliderHandle, touch: Touch, next_height: Option<f64>, advance: f64) -> Ground {
        let mut normal = touch.normal;
        // The plane goes through the ground at both ends of the step. The tangent at the foot of a kerb would throw a
        // fast car far higher than the kerb.
        if let Some(next_height) = next_height.filter(|_| advance.abs() > 0.01 * self.radius) {
            let steepest = MIN_GROUND_COSINE.recip();
            let slope = ((next_height - touch.height) / advance).clamp(-steepest, steepest);
            normal = DVec3::new(normal.x / normal.y, 1.0, -slope).normalize();
        }
        // A tyre is soft, so its load shifts gradually to the side that it leans on.
        let side = (-4.0 * self.radius * normal.x).clamp(-self.half_width, self.half_width);
        let point = DVec3::new(side, touch.height, 0.0) - normal.with_x(0.0).normalize() * self.radius;
        Ground { collider, compression: touch.height, point: self.hub + self.axes * point, normal: self.axes * normal }
    }

    /// A wheel that was put down too low rises out of the ground, if its suspension's top is above it.
    fn find_surface_above(&self, sweep: &mut Sweep, part: &dyn Shape, place: &DAffine3) {
        let ray = Ray::new(Vec3::Y * real(self.travel), Vec3::NEG_Y);
        let hit = part.cast_ray_and_get_normal(&rigid(place), &ray, real(self.travel - sweep.climb_limit), true);
        if let Some(hit) = hit.filter(|hit| hit.time_of_impact > 0.0) {
            sweep.add_plane(ray.point_at(hit.time_of_impact).as_dvec3(), hit.normal.as_dvec3());
        }
    }

    /// The normal and the gap of a wall that the wheel touches, or will within `motion`. To a wall, the wheel is a
    /// rounded box about its hub, which reaches down to `climb_limit`.
    fn find_wall(&self, climb_limit: f64, motion: DVec3, part: &dyn Shape, pose: &Pose) -> Option<(DVec3, f64)> {
        let rounding = self.half_width.clamp(0.1 * self.radius, 0.25 * self.radius);
        let half = DVec3::new(self.half_width - rounding, self.compression - climb_limit, self.radius - rounding);
        let core = Cuboid::new(vector(half.max(DVec3::ZERO)));
        let nearest_after = |moved: DVec3| {
            let hub = Pose::from_translation(vector(DVec3::Y * self.compression + moved));
            match closest_points(&hub, &core, pose, part, real(2.0 * rounding)) {
                Ok(ClosestPoints::WithinMargin(on_core, on_wall)) => Some((moved, on_core, on_wall)),
                _ => None,
            }
        };
        let (moved, on_core, on_wall) = nearest_after(DVec3::ZERO).or_else(|| {
            let options = ShapeCastOptions {
                max_time_of_impact: 1.0,
                target_distance: real(rounding),
                stop_at_penetration: true,
                compute_impact_geometry_on_penetration: false,
            };
            let hub = Pose::from_translation(Vec3::Y * real(self.compression));
            let hit = cast_shapes(&hub, vector(motion), &core, pose, Vec3::ZERO, part, options).ok()??;
            nearest_after(motion * f64::from(hit.time_of_impact))
        })?;
        let offset = (on_core - on_wall).as_dvec3();
        let normal = offset.try_normalize().filter(|normal| normal.y <= MIN_GROUND_COSINE)?;
        Some((normal, offset.length() - rounding - normal.dot(moved)))
    }
}

fn affine(pose: &Pose) -> DAffine3 {
    DAffine3::from_rotation_translation(pose.rotation.as_dquat().normalize(), pose.translation.as_dvec3())
}

/// The height of a convex shape's highest point.
fn top(shape: &dyn Shape, place: &DAffine3) -> f64 {
    let up = vector(place.matrix3.row(1));
    let highest = shape.as_support_map().map(|shape| shape.local_support_point(up));
    highest.map_or(f64::INFINITY, |point| place.transform_point3(point.as_dvec3()).y)
}

/// Visits a convex shape, or those triangles or parts of any other that are near `bounds`. `place` is from a shape's
/// space to that of `bounds`.
fn for_each_part(shape: &dyn Shape, place: &DAffine3, bounds: &Aabb, visit: &mut dyn FnMut(&dyn Shape, &DAffine3)) {
    let local_bounds = || bounds.transform_by(&rigid(&place.inverse()));
    if let Some(composite) = shape.as_composite_shape() {
        for index in composite.bvh().intersect_aabb(&local_bounds()) {
            composite.map_part_at(index, &mut |pose, part, _| {
                for_each_part(part, &pose.map_or(*place, |pose| *place * affine(pose)), bounds, visit);
            });
        }
    } else if let Some(terrain) = shape.as_heightfield() {
        terrain.map_elements_in_local_aabb(&local_bounds(), &mut |_, triangle| visit(triangle, place));
    } else {
        visit(shape, place);
    }
}
