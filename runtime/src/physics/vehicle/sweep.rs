//! Lowers a wheel, as a cylinder, onto a convex shape.
//!
//! All is in the wheel's space: its hub is at the origin when the spring is slack, X is its axle, Y is up and Z is
//! forward. Seen along the axle, the wheel is a circle, and the part of a triangle within its width is a polygon, so
//! the result is exact. A shape cast by GJK is not: against a large floor, its error is a toy car's whole travel.

use glam::{DAffine3, DVec2, DVec3, Vec3, Vec3Swizzles};
use rapier3d::parry::query::{ShapeCastOptions, cast_shapes};
use rapier3d::prelude::{Cylinder, Pose, Shape, TypedShape};

use crate::physics::frame::{real, rotation, vector};

/// The cosine of 75°. A surface that is steeper than that, to the wheel, is a wall.
pub(super) const MIN_GROUND_COSINE: f64 = 0.26;

/// Where a wheel comes to rest on a surface.
#[derive(Clone, Copy)]
pub(super) struct Touch {
    /// The height of its hub, which is the suspension's compression.
    pub height: f64,
    pub normal: DVec3,
}

/// Finds the ground under a wheel at both ends of a step.
pub(super) struct Sweep {
    pub radius: f64,
    pub half_width: f64,
    /// How far the wheel rolls along Z in the step.
    pub advance: f64,
    /// The height of the tallest step that it can climb from where it is.
    pub climb_limit: f64,
    /// The highest so far, at the start and at the end of the step.
    pub touches: [Option<Touch>; 2],
}

impl Sweep {
    /// `place` is from the shape's space to the wheel's.
    pub fn add_shape(&mut self, shape: &dyn Shape, place: &DAffine3) {
        let point = |local: Vec3| place.transform_point3(local.as_dvec3());
        let faces_up = |normal: Vec3| place.transform_vector3(normal.as_dvec3()).y > MIN_GROUND_COSINE;
        match shape.as_typed_shape() {
            TypedShape::Triangle(triangle) => self.add_triangle(triangle.vertices().map(point)),
            TypedShape::Cuboid(cuboid) => {
                for axis in 0..3 {
                    let [normal, u, v] = [0, 1, 2].map(|offset| Vec3::AXES[(axis + offset) % 3]);
                    for normal in [normal, -normal].into_iter().filter(|normal| faces_up(*normal)) {
                        let corners =
                            [u + v, u - v, -u - v, v - u].map(|it| point((normal + it) * cuboid.half_extents));
                        self.add_triangle([corners[0], corners[1], corners[2]]);
                        self.add_triangle([corners[0], corners[2], corners[3]]);
                    }
                }
            }
            TypedShape::ConvexPolyhedron(hull) => {
                for face in hull.faces().iter().filter(|face| faces_up(face.normal)) {
                    let corners = &hull.vertices_adj_to_face()[face.first_vertex_or_edge as usize..];
                    for pair in corners[1..face.num_vertices_or_edges as usize].windows(2) {
                        self.add_triangle([corners[0], pair[0], pair[1]].map(|it| point(hull.points()[it as usize])));
                    }
                }
            }
            TypedShape::HalfSpace(plane) => {
                self.add_plane(place.translation, place.transform_vector3(plane.normal.as_dvec3()));
            }
            TypedShape::Ball(ball) => self.add_ball(place.translation, ball.radius.into()),
            _ => self.add_curved(shape, place),
        }
    }

    pub fn add_plane(&mut self, point: DVec3, normal: DVec3) {
        if normal.y <= MIN_GROUND_COSINE {
            return;
        }
        for (end, z) in self.ends() {
            self.keep(end, self.on_plane(z, point, normal));
        }
    }

    /// Each end of the step, and the hub's Z then.
    fn ends(&self) -> [(usize, f64); 2] {
        [(0, 0.0), (1, self.advance)]
    }

    fn keep(&mut self, end: usize, touch: Touch) {
        if self.touches[end].is_none_or(|highest| touch.height > highest.height) {
            self.touches[end] = Some(touch);
        }
    }

    /// Keeps a touch unless it is on a step that is too tall. `surface` is the normal of what it is on: the wheel will
    /// have climbed a ramp by the time that it is at `z`.
    fn keep_if_climbable(&mut self, (end, z): (usize, f64), touch: Touch, surface: DVec3) {
        let below_hub = self.radius * touch.normal.y / touch.normal.zy().length();
        let ramp = (-surface.z / surface.y * z).max(0.0);
        if touch.normal.y > MIN_GROUND_COSINE && touch.height - below_hub <= self.climb_limit + ramp {
            self.keep(end, touch);
        }
    }

    fn on_plane(&self, z: f64, point: DVec3, normal: DVec3) -> Touch {
        let reach = self.radius * normal.zy().length() + self.half_width * normal.x.abs();
        Touch { height: (reach + normal.dot(point) - normal.z * z) / normal.y, normal }
    }

    fn add_triangle(&mut self, corners: [DVec3; 3]) {
        let [a, b, c] = corners;
        let (low, high) = (a.min(b).min(c), a.max(b).max(c));
        let reach = self.radius + self.advance.abs();
        if low.x > self.half_width || high.x < -self.half_width || low.z > reach || high.z < -reach {
            return;
        }
        let normal = (b - a).cross(c - a).normalize_or_zero();
        let normal = normal * normal.y.signum();
        if normal.y <= MIN_GROUND_COSINE {
            return;
        }

        // The outline of the part within the wheel's width: its own edges, and where the wheel's two sides cut it.
        let mut outline = [DVec2::ZERO; 9];
        let mut count = 0;
        for (from, to) in [(a, b), (b, c), (c, a)] {
            if from.x.abs() <= self.half_width {
                outline[count] = from.zy();
                count += 1;
            }
            let side = self.half_width.copysign(to.x - from.x);
            for x in [-side, side].into_iter().filter(|x| (from.x - x) * (to.x - x) < 0.0) {
                outline[count] = from.lerp(to, (x - from.x) / (to.x - from.x)).zy();
                count += 1;
            }
        }

        for (end, z) in self.ends() {
            for index in 0..count {
                let (from, to) = (outline[index], outline[(index + 1) % count]);
                for mut touch in [on_point(z, self.radius, from), self.on_edge(z, from, to)].into_iter().flatten() {
                    let is_on_face = touch.normal.zy().perp_dot(normal.zy()).abs() < 1e-6;
                    if is_on_face {
                        touch.normal = normal;
                    }
                    self.keep_if_climbable((end, z), touch, normal);
                }
            }
        }
    }

    /// `None` if the wheel would touch the line beyond the edge's ends.
    fn on_edge(&self, z: f64, from: DVec2, to: DVec2) -> Option<Touch> {
        let (back, front) = if from.x < to.x { (from, to) } else { (to, from) };
        let normal = (front - back).try_normalize()?.perp();
        let contact = z - normal.x * self.radius;
        if normal.y <= 0.0 || !(back.x..=front.x).contains(&contact) {
            return None;
        }
        let height = back.y + (self.radius - normal.x * (z - back.x)) / normal.y;
        Some(Touch { height, normal: DVec3::new(0.0, normal.y, normal.x) })
    }

    fn add_ball(&mut self, center: DVec3, radius: f64) {
        let beside = center.x - center.x.clamp(-self.half_width, self.half_width);
        if beside.abs() >= radius {
            return;
        }
        let section = (radius * radius - beside * beside).sqrt();
        for (end, z) in self.ends() {
            let Some(touch) = on_point(z, self.radius + section, center.zy()) else { continue };
            let normal = (touch.normal * section - DVec3::X * beside) / radius;
            self.keep_if_climbable((end, z), Touch { normal, ..touch }, normal);
        }
    }

    /// Capsules, cylinders and a host's own shapes are left to a shape cast.
    fn add_curved(&mut self, shape: &dyn Shape, place: &DAffine3) {
        let wheel = Cylinder::new(real(self.half_width), real(self.radius));
        let on_its_side = glam::Quat::from_rotation_z(std::f32::consts::FRAC_PI_2);
        let start = self.climb_limit + self.radius + self.advance.abs();
        let options = ShapeCastOptions { compute_impact_geometry_on_penetration: false, ..Default::default() };
        for (end, z) in self.ends() {
            let pose = Pose::from_parts(vector(DVec3::new(0.0, start, z)), on_its_side);
            let hit = cast_shapes(&rigid(place), Vec3::ZERO, shape, &pose, Vec3::NEG_Y, &wheel, options);
            let Some(hit) = hit.ok().flatten().filter(|hit| hit.time_of_impact > 0.0) else { continue };
            let mut touch = Touch {
                height: start - f64::from(hit.time_of_impact),
                normal: place.transform_vector3(hit.normal1.as_dvec3()).normalize_or_zero(),
            };
            // A cylinder's flat end is a common floor, and is worth having exactly.
            if let Some(cylinder) = shape.as_cylinder().filter(|_| hit.normal1.y.abs() > 0.999) {
                let normal = place.matrix3.y_axis * f64::from(hit.normal1.y.signum());
                touch = self.on_plane(z, place.translation + normal * f64::from(cylinder.half_height), normal);
            }
            self.keep_if_climbable((end, z), touch, touch.normal);
        }
    }
}

/// Lowers a circle, whose centre is at `z`, onto a point.
fn on_point(z: f64, radius: f64, point: DVec2) -> Option<Touch> {
    let past = z - point.x;
    (past.abs() < radius).then(|| {
        let above = (radius * radius - past * past).sqrt();
        Touch { height: point.y + above, normal: DVec3::new(0.0, above, past) / radius }
    })
}

pub(super) fn rigid(place: &DAffine3) -> Pose {
    Pose::from_parts(vector(place.translation), rotation(glam::DQuat::from_mat3(&place.matrix3)))
}
