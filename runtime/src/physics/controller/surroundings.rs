//! Which colliders and meshes are in the way of a character, or of the camera that follows it.

use glam::{DAffine3, DVec3};
use hecs::Entity;
use rapier3d::prelude::{Collider, ColliderHandle, InteractionGroups, PhysicsWorld, QueryFilter, RigidBody};

use super::obstacles::{Obstacle, Obstacles, Source, aabb, matrix, overlap};
use crate::asset::Bounds;
use crate::math::Random;
use crate::physics::data::Filter;
use crate::physics::state::Instances;
use crate::physics::surfaces::Surfaces;
use crate::scene::{GlobalTransform, InstanceRef, NodePrimitive, Scene};

/// The world, less what one entity passes through.
pub(super) struct Surroundings<'a> {
    pub world: &'a PhysicsWorld,
    pub surfaces: &'a Surfaces,
    pub instances: &'a Instances,
    pub scene: &'a Scene,
    /// Nothing at or below it is in the way.
    pub entity: Entity,
    /// The collider whose filter and groups apply.
    pub collider: Option<ColliderHandle>,
    pub has_meshes: bool,
    /// The height of a floor that nothing else meets.
    pub floor: Option<f64>,
    /// A dynamic body of less than this many kilograms is [loose](Obstacle::is_loose).
    pub loose_mass: f64,
}

impl Surroundings<'_> {
    /// Replaces `obstacles` with the pieces in a region. `accepts` is given each obstacle, with its body.
    pub fn gather(
        &self,
        region: &Bounds,
        obstacles: &mut Obstacles,
        accepts: impl Fn(&Obstacle, Option<&RigidBody>) -> bool,
    ) {
        obstacles.clear();
        let floor = Obstacle { source: Source::Floor, dynamic: None, is_loose: false };
        if let Some(height) = self.floor.filter(|_| accepts(&floor, None)) {
            obstacles.add_floor(height, region, floor);
        }
        self.for_each_collider(region, |handle, collider| {
            let body = collider.parent().and_then(|body| self.world.bodies.get(body));
            let dynamic = collider.parent().filter(|_| body.is_some_and(RigidBody::is_dynamic));
            let is_loose = dynamic.is_some() && body.is_some_and(|body| f64::from(body.mass()) < self.loose_mass);
            let obstacle = Obstacle { source: Source::Collider(handle), dynamic, is_loose };
            if accepts(&obstacle, body) {
                obstacles.add_shape(collider.shared_shape(), collider.position(), region, obstacle);
            }
        });
        self.for_each_mesh(region, |instance, node, to_world| {
            let obstacle = Obstacle { source: Source::Mesh(instance.entities[node]), dynamic: None, is_loose: false };
            if !accepts(&obstacle, None) {
                return;
            }
            // A mesh that is scaled flat has no inverse, so all its runs are looked at.
            let local = Some(region.transformed(&to_world.inverse())).filter(Bounds::is_proper);
            for NodePrimitive { primitive, vertices, .. } in instance.primitives(node) {
                let positions = &vertices.shape().positions;
                let place = |index: u32| to_world.transform_point3(positions[index as usize].as_dvec3());
                let runs = primitive.triangles(vertices).runs();
                let near = runs.filter(|(bounds, _)| local.is_none_or(|local| overlap(bounds, &local)));
                for corners in near.flat_map(|(_, run)| run) {
                    obstacles.add_triangle(corners.map(place), region, obstacle);
                }
            }
        });
    }

    /// A hash of what is in a region, and where. While it stays the same, a character at rest there stays at rest.
    pub fn fingerprint(&self, region: &Bounds) -> u64 {
        let hash = |numbers: &[f64]| numbers.iter().fold(0, |hash, number| Random(hash ^ number.to_bits()).next());
        let mut sum = 0u64;
        self.for_each_collider(region, |_, collider| {
            let size = collider.shape().compute_local_aabb().extents().as_dvec3();
            let place = hash(&matrix(collider.position()).to_cols_array());
            sum = sum.wrapping_add(place ^ hash(size.as_ref()));
        });
        self.for_each_mesh(region, |_, _, to_world| sum = sum.wrapping_add(hash(&to_world.to_cols_array())));
        sum
    }

    /// From an obstacle's space to the world's; `None` if it is gone.
    pub fn placement(&self, source: Source) -> Option<DAffine3> {
        match source {
            Source::Collider(handle) => Some(matrix(self.world.colliders.get(handle)?.position())),
            Source::Mesh(node) => Some(self.scene.world.get::<&GlobalTransform>(node).ok()?.affine()),
            Source::Floor => Some(DAffine3::IDENTITY),
        }
    }

    pub fn body(&self, source: Source) -> Option<&RigidBody> {
        let Source::Collider(handle) = source else { return None };
        self.world.bodies.get(self.world.colliders.get(handle)?.parent()?)
    }

    /// `None` for a collider of the host's.
    pub fn node(&self, source: Source) -> Option<Entity> {
        match source {
            Source::Collider(handle) => Some(self.surfaces.0.get(handle.0)?.node.entity),
            Source::Mesh(node) => Some(node),
            Source::Floor => None,
        }
    }

    /// Whether a node is at or below the entity, or is carried by it.
    fn is_own(&self, node: Entity) -> bool {
        self.scene.lineage(node).any(|it| it == self.entity)
    }

    fn for_each_collider(&self, region: &Bounds, mut visit: impl FnMut(ColliderHandle, &Collider)) {
        let own = self.collider.and_then(|own| self.world.colliders.get(own));
        let groups = own.map_or(InteractionGroups::all(), Collider::collision_groups);
        let filter = self.collider.and_then(|own| self.surfaces.filter(own));
        let solids = self.world.query_pipeline_with_filter(QueryFilter::default().exclude_sensors().groups(groups));
        for (handle, collider) in solids.intersect_aabb_conservative(aabb(region)) {
            let is_in_the_way = Some(handle) != self.collider
                && collider.is_enabled()
                && Filter::allows_pair(filter, self.surfaces.filter(handle))
                && self.node(Source::Collider(handle)).is_none_or(|node| !self.is_own(node));
            if is_in_the_way {
                visit(handle, collider);
            }
        }
    }

    /// Visits each copy of each visible, rigid mesh that belongs to no body, with the matrix that places it.
    fn for_each_mesh(&self, region: &Bounds, mut visit: impl FnMut(InstanceRef, usize, &DAffine3)) {
        if !self.has_meshes {
            return;
        }
        for instance in self.scene.instances() {
            let bodies = self.instances.get(instance.id);
            for &node in &instance.members.meshes {
                let data = &instance.model.nodes[node];
                if instance.skin(node).is_some() || bodies.is_some_and(|bodies| bodies.owner(node).is_some()) {
                    continue;
                }
                let Some(own) = instance.world_matrix(node) else { continue };
                let extents = instance.primitives(node).map(|it| it.vertices.extent().rest);
                let extent = extents.fold(Bounds::EMPTY, Bounds::union);
                let mut visit_copy = |to_world: DAffine3| {
                    if overlap(&extent.transformed(&to_world), region)
                        && instance.inherited_flags(node).is_some_and(|flags| flags.visible)
                        && !self.is_own(instance.entities[node])
                    {
                        visit(instance, node, &to_world);
                    }
                };
                match &data.instance_transforms {
                    None => visit_copy(own),
                    Some(copies) => {
                        for copy in copies {
                            visit_copy(own * copy.as_daffine3());
                        }
                    }
                }
            }
        }
    }
}

/// The velocity of a body at a point, in m/s.
pub(super) fn velocity_at(body: &RigidBody, point: DVec3) -> DVec3 {
    if body.is_fixed() || body.is_sleeping() {
        return DVec3::ZERO;
    }
    body.linvel().as_dvec3() + body.angvel().as_dvec3().cross(point - body.center_of_mass().as_dvec3())
}
