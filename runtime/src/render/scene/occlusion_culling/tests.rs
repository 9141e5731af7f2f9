use fastrand::Rng;
use glam::{DAffine3, DQuat, DVec3, Vec3};
use gltf_authoring::Shape;

use super::rasterizer::Rasterizer;
use crate::asset::{Bounds, Projection};
use crate::render::camera::Camera;
use crate::render::pipelines::Faces;
use crate::render::scene::occluder_mesh::OccluderMesh;
use crate::scene::View;

const PERSPECTIVE: Projection = Projection::Perspective { yfov: 1.0, aspect_ratio: None, znear: 0.5, zfar: None };
const ORTHOGRAPHIC: Projection = Projection::Orthographic { xmag: 4.0, ymag: 4.0, znear: 0.0, zfar: 50.0 };

fn mesh(shape: &Shape) -> OccluderMesh {
    let corners = |indices: &[u32; 3]| indices.map(|index| Vec3::from(shape.positions[index as usize]));
    OccluderMesh::new(shape.indices.as_chunks().0.iter().map(corners))
}

fn point(random: &mut Rng) -> DVec3 {
    DVec3::new(random.f64(), random.f64(), random.f64()) * 2.0 - 1.0
}

fn rotation(random: &mut Rng) -> DQuat {
    DQuat::from_scaled_axis(point(random) * 3.0)
}

/// Whether a drawn face lies between the near plane and a point.
fn is_behind(camera: &Camera, point: DVec3, (mesh, matrix, faces): &(&OccluderMesh, DAffine3, Faces)) -> bool {
    let depth = camera.depth(point);
    let toward_camera = if camera.is_orthographic { camera.back } else { (camera.position - point) / depth };
    mesh.triangles.iter().any(|triangle| {
        let [a, b, c] = triangle.corners.map(|it| matrix.transform_point3(mesh.positions[it].as_dvec3()) - point);
        let normal = (b - a).cross(c - a);
        let along = normal.dot(a) / normal.dot(toward_camera);
        let hit = toward_camera * along;
        let is_front = normal.dot(toward_camera) * matrix.matrix3.determinant() > 0.0;
        (0.0..depth - camera.near).contains(&along)
            && [(a, b), (b, c), (c, a)].iter().all(|(from, to)| (to - from).cross(hit - from).dot(normal) >= 0.0)
            && (*faces == Faces::Both || is_front == (*faces == Faces::Front))
    })
}

#[test]
fn no_ray_reaches_a_hidden_box() {
    let slit = Shape::quad(1.0, 2.0).at([-0.51, 0.0, 0.0]).with(Shape::quad(1.0, 2.0).at([0.51, 0.0, 0.0]));
    let folds = Shape::grid(5, 2, |uv| (Vec3::new(uv.x * 2.0 - 1.0, 1.0 - uv.y * 2.0, (uv.x * 9.0).sin()), Vec3::Z));
    let meshes = [Shape::cuboid([1.0; 3]), Shape::quad(2.0, 2.0), slit, folds].map(|shape| mesh(&shape));
    let (mut rasterizer, mut hidden) = (Rasterizer::default(), 0);
    for seed in 0..120 {
        let random = &mut Rng::with_seed(seed);
        let view = View::new(point(random) * 1e6, rotation(random), [PERSPECTIVE, ORTHOGRAPHIC][random.usize(..2)]);
        let camera = Camera::new(&view, [random.u32(20..60), random.u32(20..60)]);
        let in_view = |random: &mut Rng, depth: f64| {
            let across = point(random).truncate() * camera.extent_at(depth);
            camera.position + camera.basis * across.extend(-depth)
        };
        rasterizer.clear(&camera);
        let occluders = [0.6, 3.0, 6.0].map(|depth| {
            let matrix = DAffine3::from_scale_rotation_translation(
                point(random) * 7.0,
                rotation(random),
                in_view(random, depth),
            );
            (&meshes[random.usize(..4)], matrix, [Faces::Front, Faces::Back, Faces::Both][random.usize(..3)])
        });
        for (mesh, matrix, faces) in &occluders {
            rasterizer.draw(&camera, mesh, matrix, *faces);
        }
        for _ in 0..150 {
            let depth = random.f64() * 12.0;
            let (center, reach) = (in_view(random, depth), point(random).abs() * random.f64().powi(4));
            if !rasterizer.hides(&camera, &Bounds { min: center - reach, max: center + reach }) {
                continue;
            }
            hidden += 1;
            for _ in 0..4 {
                let inside = center + (point(random) * 2.0).clamp(DVec3::NEG_ONE, DVec3::ONE) * reach;
                let is_in_view = camera.frustum.meets(&Bounds { min: inside, max: inside });
                assert!(!is_in_view || occluders.iter().any(|it| is_behind(&camera, inside, it)), "seed {seed}");
            }
        }
    }
    assert!(hidden > 2000, "{hidden}");
}

#[test]
fn a_block_hides_what_is_behind_its_edges_and_not_itself() {
    let block = mesh(&Shape::cuboid([4.0; 3]));
    for projection in [PERSPECTIVE, ORTHOGRAPHIC] {
        for scale in [DVec3::ONE, DVec3::new(-1.0, 1.0, 1.0)] {
            let view = View::new([6.0; 3], View::look_at([6.0; 3], [0.0; 3]).rotation, projection);
            let (camera, mut rasterizer) = (Camera::new(&view, [1280, 720]), Rasterizer::default());
            rasterizer.clear(&camera);
            rasterizer.draw(&camera, &block, &DAffine3::from_scale(scale), Faces::Front);
            let hides =
                |min, max| rasterizer.hides(&camera, &Bounds { min: DVec3::splat(min), max: DVec3::splat(max) });
            assert!(hides(-6.0, -5.0) && hides(-0.5, 0.5));
            assert!(!hides(-2.0, 2.0) && !hides(2.0, 2.1) && !hides(-30.0, -5.0));
        }
    }
}
