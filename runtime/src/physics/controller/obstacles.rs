//! The convex pieces of the world near one character or camera. They are gathered once, and then swept against often.

use glam::{DAffine3, DVec3};
use hecs::Entity;
use rapier3d::parry::bounding_volume::Aabb;
use rapier3d::parry::shape::{Triangle, TypedShape};
use rapier3d::prelude::{ColliderHandle, Pose, RigidBodyHandle, SharedShape};

use super::convex::{Capsule, Convex, Nearest};
use crate::asset::Bounds;
use crate::physics::convex_hull::face_triangles;
use crate::physics::frame::vector;
use crate::state::State;

/// What a piece is a part of.
#[derive(Clone, Copy, PartialEq, State)]
pub(super) enum Source {
    Collider(ColliderHandle),
    /// A node whose mesh has no collider.
    Mesh(Entity),
    /// The floor that one character has to itself.
    Floor,
}

#[derive(Clone, Copy)]
pub(super) struct Obstacle {
    pub source: Source,
    /// Its body, if that is dynamic.
    pub dynamic: Option<RigidBodyHandle>,
    /// Whether a character pushes it in preference to stepping onto it or giving way to it.
    pub is_loose: bool,
}

struct Piece {
    shape: Convex,
    bounds: Bounds,
    obstacle: Obstacle,
}

/// A touch between a capsule and an obstacle.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    /// The share of a sweep that came before it.
    pub fraction: f64,
    pub point: DVec3,
    /// Out of the obstacle.
    pub normal: DVec3,
    /// Negative if they overlap.
    pub gap: f64,
    pub obstacle: Obstacle,
}

#[derive(Default)]
pub(super) struct Obstacles {
    pieces: Vec<Piece>,
    /// The convex hulls among them. Their pieces are only their faces, so these are kept for their insides.
    hulls: Vec<(Pose, SharedShape, Obstacle)>,
}

pub(super) fn overlap(a: &Bounds, b: &Bounds) -> bool {
    a.min.cmple(b.max).all() && b.min.cmple(a.max).all()
}

pub(super) fn aabb(bounds: &Bounds) -> Aabb {
    Aabb::new(vector(bounds.min), vector(bounds.max))
}

pub(super) fn matrix(pose: &Pose) -> DAffine3 {
    DAffine3::from_rotation_translation(pose.rotation.as_dquat().normalize(), pose.translation.as_dvec3())
}

impl Hit {
    fn new(fraction: f64, Nearest { point, normal, gap }: Nearest, obstacle: Obstacle) -> Self {
        Self { fraction, point, normal, gap, obstacle }
    }
}

impl Obstacles {
    pub fn clear(&mut self) {
        self.pieces.clear();
        self.hulls.clear();
    }

    /// The first thing that a capsule meets on its way. It passes what its axis is already in.
    pub fn sweep(&self, capsule: &Capsule, motion: DVec3) -> Option<Hit> {
        let bounds = capsule.swept_bounds(motion, 0.0);
        let hits = self.within(bounds).filter_map(|piece| {
            let (fraction, nearest) = piece.shape.sweep(capsule, motion)?;
            Some(Hit::new(fraction, nearest, piece.obstacle))
        });
        // A face is overlapped before an edge that is flush with it, though both may be touched at once.
        let first = hits.min_by(|a, b| a.fraction.total_cmp(&b.fraction))?;
        let overshoot = first.gap.min(0.0) / first.normal.dot(motion);
        Some(Hit { fraction: (first.fraction - overshoot).max(0.0), ..first })
    }

    /// All that is less than `margin` from a capsule, but for what its axis is in.
    pub fn contacts(&self, capsule: Capsule, margin: f64) -> impl Iterator<Item = Hit> {
        self.within(capsule.swept_bounds(DVec3::ZERO, margin)).filter_map(move |piece| {
            let nearest = piece.shape.nearest(&capsule).filter(|nearest| nearest.gap < margin)?;
            Some(Hit::new(0.0, nearest, piece.obstacle))
        })
    }

    /// The obstacles that a capsule's axis is in. One may come several times.
    pub fn around_axis(&self, capsule: Capsule) -> impl Iterator<Item = Obstacle> {
        let pieces = self.within(capsule.swept_bounds(DVec3::ZERO, capsule.slop() - capsule.radius));
        let crossed = pieces.filter(move |piece| piece.shape.nearest(&capsule).is_none());
        let hulls = self.hulls.iter().filter(move |(pose, hull, _)| hull.contains_point(pose, vector(capsule.start)));
        crossed.map(|piece| piece.obstacle).chain(hulls.map(|(_, _, obstacle)| *obstacle))
    }

    fn within(&self, bounds: Bounds) -> impl Iterator<Item = &Piece> {
        self.pieces.iter().filter(move |piece| overlap(&piece.bounds, &bounds))
    }

    /// Adds an endless floor.
    pub fn add_floor(&mut self, height: f64, region: &Bounds, obstacle: Obstacle) {
        let shape = Convex::HalfSpace { point: DVec3::Y * height, normal: DVec3::Y };
        self.pieces.push(Piece { shape, bounds: *region, obstacle });
    }

    /// Adds the triangle if it reaches into `region`.
    pub fn add_triangle(&mut self, [a, b, c]: [DVec3; 3], region: &Bounds, obstacle: Obstacle) {
        let bounds = Bounds { min: a.min(b).min(c), max: a.max(b).max(c) };
        if overlap(&bounds, region) && (a + b + c).is_finite() {
            self.pieces.push(Piece { shape: Convex::Triangle([a, b, c]), bounds, obstacle });
        }
    }

    /// Adds the pieces of a shape that may reach into `region`.
    pub fn add_shape(&mut self, shape: &SharedShape, pose: &Pose, region: &Bounds, obstacle: Obstacle) {
        let to_world = matrix(pose);
        let place = |point: glam::Vec3| to_world.transform_point3(point.as_dvec3());
        let local_region = || aabb(&region.transformed(&to_world.inverse()));
        let mut add_triangle = |it: &Triangle| self.add_triangle([it.a, it.b, it.c].map(place), region, obstacle);
        let (center, rotation) = (to_world.translation, pose.rotation.as_dquat().normalize());

        let convex = match shape.as_typed_shape() {
            TypedShape::TriMesh(mesh) => {
                for index in mesh.bvh().intersect_aabb(&local_region()) {
                    add_triangle(&mesh.triangle(index));
                }
                return;
            }
            TypedShape::HeightField(field) => {
                return field.map_elements_in_local_aabb(&local_region(), &mut |_, triangle| add_triangle(triangle));
            }
            TypedShape::ConvexPolyhedron(hull) => {
                for triangle in face_triangles(hull) {
                    add_triangle(&triangle);
                }
                return self.hulls.push((*pose, shape.clone(), obstacle));
            }
            TypedShape::Compound(compound) => {
                for index in compound.bvh().intersect_aabb(&local_region()) {
                    let (offset, part) = &compound.shapes()[index as usize];
                    self.add_shape(part, &(*pose * *offset), region, obstacle);
                }
                return;
            }
            TypedShape::Voxels(voxels) => {
                let half_extents = voxels.voxel_size().as_dvec3() / 2.0;
                for voxel in voxels.voxels_intersecting_local_aabb(&local_region()).filter(|it| !it.state.is_empty()) {
                    let center = place(voxel.center);
                    let bounds = Capsule::sphere(center, half_extents.length()).swept_bounds(DVec3::ZERO, 0.0);
                    self.pieces.push(Piece {
                        shape: Convex::Cuboid { center, rotation, half_extents },
                        bounds,
                        obstacle,
                    });
                }
                return;
            }
            TypedShape::Cuboid(cuboid) => {
                Convex::Cuboid { center, rotation, half_extents: cuboid.half_extents.as_dvec3().abs() }
            }
            TypedShape::Ball(ball) => Convex::Capsule(Capsule::sphere(center, ball.radius.into())),
            TypedShape::Capsule(capsule) => {
                let [start, end] = [capsule.segment.a, capsule.segment.b].map(place);
                Convex::Capsule(Capsule { start, axis: end - start, radius: capsule.radius.into() })
            }
            TypedShape::HalfSpace(plane) => {
                Convex::HalfSpace { point: center, normal: (rotation * plane.normal.as_dvec3()).normalize() }
            }
            _ => Convex::Other(*pose, shape.clone()),
        };
        // The whole region stands for a single piece's bounds: the broad phase has tested those.
        self.pieces.push(Piece { shape: convex, bounds: *region, obstacle });
    }
}
