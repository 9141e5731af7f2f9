//! How bright the studio is: a share of the file's own lights, so that they stay the key light
//! whether their intensity is 1 or 100,000.

use std::f64::consts::PI;
use std::sync::Arc;

use glam::{DVec3, Vec3};

use crate::asset::{Model, Topology, Transform};
use crate::math::Random;
use crate::render::lights::PlacedLight;
use crate::scene::{InstanceRef, Pose, Scene};

/// The studio's illuminance on its lit side, as a share of the key light's. Over all sides it is about half,
/// which is a lighting ratio of 3 to 1.
const FILL_SHARE: f64 = 0.7;

/// The rank, among lit points of the surface, whose illuminance counts as the key light's.
const KEY_RANK: f64 = 0.7;

const SURFACE_SAMPLES: usize = 512;

/// The lux on the lit side of a sphere, in a studio that fills in for a key light of this many. With no lights,
/// a white diffuse surface there has 1 cd/m², so an emission of 1 is fully exposed too.
pub(in crate::render) fn studio_illuminance(key_illuminance: Option<f64>) -> f64 {
    key_illuminance.map_or(PI, |key| FILL_SHARE * key)
}

/// The lux that a file's lights, as authored, put on its lit surfaces. `None` if it has no light.
pub(in crate::render) fn key_illuminance(model: &Arc<Model>, scene: Option<usize>) -> Option<f64> {
    model.lights.first()?;
    let mut authored = Scene::default();
    let id = authored.spawn(model, scene, Transform::IDENTITY);
    let instance = authored.instance(id)?;
    let bounds = authored.bounds();
    let origin = bounds.map_or(DVec3::ZERO, |bounds| bounds.center());

    let lights_with = |only_visible: bool| -> Vec<PlacedLight> {
        let nodes = instance
            .members
            .lights
            .iter()
            .filter(|node| !only_visible || instance.inherited_flags(**node).is_some_and(|flags| flags.visible));
        nodes
            .filter_map(|&node| {
                PlacedLight::new(&model.lights[model.nodes[node].light?], &instance.world_matrix(node)?, origin)
            })
            .collect()
    };
    // Lights that all start hidden are there to be switched on.
    let lights = [true, false].into_iter().map(lights_with).find(|lights| !lights.is_empty())?;

    let illuminance = |point: Vec3| lights.iter().map(|light| light.illuminance_at(point)).sum::<f64>();
    let mut lit: Vec<f64> =
        surface_points(instance, origin).into_iter().map(illuminance).filter(|lux| *lux > 0.0).collect();
    lit.sort_by(f64::total_cmp);
    let missed_everything = || {
        let reach = bounds.map_or(1.0, |bounds| bounds.radius() as f32).max(1e-3);
        lights.iter().map(|light| light.illuminance_at_distance(reach)).fold(0.0, f64::max)
    };
    Some(lit.get((lit.len() as f64 * KEY_RANK) as usize).copied().unwrap_or_else(missed_everything))
        .filter(|lux| *lux > 0.0 && lux.is_finite())
}

/// Points on the instance's triangles, spread roughly by area, and the same on every run.
fn surface_points(instance: InstanceRef, origin: DVec3) -> Vec<Vec3> {
    let model = &instance.model;
    if model.lights.iter().all(|light| light.solid_angle().is_none()) {
        // Directional light is the same everywhere.
        return vec![Vec3::ZERO];
    }
    let mut pose = Pose::default();
    let mut surfaces = Vec::new();
    let mut total_area = 0.0;
    for &node in &instance.members.meshes {
        let Some(_) = pose.capture(instance, node) else { continue };
        for (primitive, vertices) in
            model.primitives(node).filter(|(primitive, _)| primitive.topology() == Topology::Triangles)
        {
            let bounds = pose.bounds(vertices);
            let size = bounds.max - bounds.min;
            if bounds.is_proper() {
                total_area += size.x * size.y + size.y * size.z + size.z * size.x;
                surfaces.push((total_area, node, primitive, vertices));
            }
        }
    }

    let mut random = Random::default();
    let sample = |index: usize| {
        let area = total_area * (index as f64 + 0.5) / SURFACE_SAMPLES as f64;
        let &(_, node, primitive, vertices) = surfaces.get(surfaces.partition_point(|(end, ..)| *end < area))?;
        pose.capture(instance, node)?;
        let triangles = primitive.triangles(vertices).all();
        let corners = triangles.get((random.unit() * triangles.len() as f64) as usize)?;
        let [a, b, c] = corners.map(|corner| pose.position(vertices, corner as usize));
        Some((a.lerp(b.lerp(c, random.unit()), random.unit().sqrt()) - origin).as_vec3())
    };
    (0..SURFACE_SAMPLES).filter_map(sample).collect()
}
