//! What `convert` writes, as the `gltf` crate reads it.

use gltf_authoring::{Gltf, Shape};
use gltf_runtime::glam::{DVec3, Mat4};
use gltf_runtime::tools::{Format, Pipeline, SourceFile};
use gltf_runtime::{Asset, Bounds};
use serde_json::{Value as Json, json};

use super::{models, source};
use crate::files::sample;
use crate::support::{Played, assert_near};

/// With the crate's own validation.
#[track_caller]
fn convert(file: &SourceFile, steps: &[&str]) -> gltf::Gltf {
    let pipeline = Json::from_iter(steps.iter().map(|name| json!({ "name": name }))).to_string().parse().unwrap();
    gltf::Gltf::from_slice(&file.convert(&pipeline, Format::Binary).unwrap().bytes).unwrap()
}

/// The corners of everything that the first scene draws, in the scene's space and with no skin or morph.
fn corners(file: &gltf::Gltf) -> Vec<DVec3> {
    let scene = file.default_scene().or(file.scenes().next()).unwrap();
    let (mut pending, mut all): (Vec<_>, _) = (scene.nodes().map(|node| (node, Mat4::IDENTITY)).collect(), Vec::new());
    while let Some((node, parent)) = pending.pop() {
        let matrix = parent * Mat4::from_cols_array_2d(&node.transform().matrix());
        pending.extend(node.children().map(|child| (child, matrix)));
        for primitive in node.mesh().iter().flat_map(gltf::Mesh::primitives) {
            let reader = primitive.reader(|_| file.blob.as_deref());
            let positions = reader.read_positions().unwrap().map(|it| matrix.transform_point3(it.into()).as_dvec3());
            let positions: Vec<_> = positions.collect();
            match reader.read_indices() {
                Some(indices) => all.extend(indices.into_u32().map(|index| positions[index as usize])),
                None => all.extend(positions),
            }
        }
    }
    all
}

fn bounds(points: &[DVec3]) -> [DVec3; 2] {
    [DVec3::min, DVec3::max].map(|pick| points.iter().copied().reduce(pick).unwrap())
}

#[test]
fn skins_clips_images_and_graphs_are_all_there() {
    let file = convert(&source(&sample()), &["dedup", "prune"]);
    let blob = |_| file.blob.as_deref();
    assert_eq!(corners(&file), [DVec3::ZERO, DVec3::X, DVec3::Y]);
    let primitive = file.meshes().next().unwrap().primitives().next().unwrap();
    assert_eq!(primitive.reader(blob).read_weights(0).unwrap().into_f32().next(), Some([0.25, 0.75, 0.0, 0.0]));
    assert!(primitive.material().emissive_texture().is_some());

    let channel = file.animations().next().unwrap().channels().next().unwrap();
    let knee = file.skins().next().unwrap().joints().nth(1).unwrap();
    assert_eq!(channel.target().node().index(), knee.index());
    assert_eq!(channel.reader(blob).read_inputs().unwrap().collect::<Vec<_>>(), [0.0, 1.0]);
    assert!(file.extension_value("KHR_interactivity").is_some());
}

#[test]
fn steps_keep_the_triangles_where_they_were() {
    let mut gltf = Gltf::new();
    for x in [1.0, 5.0] {
        let mesh = gltf.mesh(&Shape::cuboid([2.0, 4.0, 6.0]), None);
        gltf.root(json!({ "mesh": mesh, "translation": [x, 0, 0] }));
    }
    let pipelines: [&[&str]; 4] = [&[], &["dedup", "prune"], &["draco", "dequantize"], &["meshopt", "dequantize"]];
    for steps in pipelines {
        let corners = corners(&convert(&source(&gltf), steps));
        assert_eq!(corners.len(), 72, "{steps:?}");
        assert_near(bounds(&corners)[0], [0.0, -2.0, -3.0], 0.01);
        assert_near(bounds(&corners)[1], [6.0, 2.0, 3.0], 0.01);
    }
}

#[test]
fn old_files_become_ones_that_it_reads_with_the_shape_that_we_draw() {
    let Some(paths) = models(&["legacy"]) else { return };
    let mut compared = 0;
    for path in paths {
        let bytes = SourceFile::open(&path).unwrap().convert(&Pipeline::default(), Format::Binary).unwrap().bytes;
        let mut root = gltf::Gltf::from_slice_without_validation(&bytes).unwrap();
        // It refuses any required extension that it has no types for.
        let json = gltf::json::Root { extensions_required: Vec::new(), ..root.document.into_json() };
        root.document = gltf::Document::from_json(json).unwrap_or_else(|error| panic!("{path:?}: {error}"));
        if root.skins().len() + root.animations().len() > 0 {
            continue;
        }
        let Bounds { min, max, .. } = Played::of(&Asset::open(&path).unwrap()).runtime.drawn_bounds(None).unwrap();
        let [low, high] = bounds(&corners(&root));
        assert!(low.distance(min).max(high.distance(max)) < max.distance(min) * 1e-4, "{path:?}");
        compared += 1;
    }
    assert!(compared > 0);
}
