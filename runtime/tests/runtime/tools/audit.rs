//! `audit` gives the verdicts of the Khronos Asset Auditor.

use gltf_authoring::{Gltf, Shape, corpus};
use gltf_runtime::tools::{Check, Outcome, Requirements, SourceFile};
use serde_json::json;

use super::source;

const NO: Outcome = Outcome::NotTested;

#[track_caller]
fn find<'a>(checks: &'a [Check], name: &str) -> &'a Check {
    checks.iter().find(|check| check.name.contains(name)).unwrap()
}

/// A model, a schema, and parts of the names of checks that pass, fail and are not tested.
const EXPECTED: &str = "
    passing | clean-transform/clean-transform-not-required | | | Clean
    passing | clean-transform/clean-transform-required | Clean | |
    bad-transform | clean-transform/clean-transform-required | | Clean |
    2m | dimensions/dimensions-not-required | | | Overall
    2m | dimensions/dimensions-max-1m | | Overall |
    2m | dimensions/dimensions-max-10m | Overall | |
    2m | dimensions/dimensions-min-1m | Overall | |
    2m | dimensions/dimensions-min-10m | | Overall |
    2m | dimensions/dimensions-range-1m-10m | Overall | |
    2m-10x-scale | dimensions/dimensions-not-required | | | Overall
    2m-10x-scale | dimensions/dimensions-max-1m | | Overall |
    2m-10x-scale | dimensions/dimensions-max-10m | | Overall |
    2m-10x-scale | dimensions/dimensions-min-1m | Overall | |
    2m-10x-scale | dimensions/dimensions-min-10m | Overall | |
    2m-10x-scale | dimensions/dimensions-range-1m-10m | | Overall |
    draco | pass | Triangle, Overall | |
    beveled | edges/beveled-edges-required | Beveled | |
    passing | edges/beveled-edges-required | | Beveled |
    non-manifold | edges/must-be-manifold | | Manifold |
    passing | edges/must-be-manifold | Manifold | |
    passing | file-size/file-size-no-check | | | File
    passing | file-size/file-size-no-min-pass | File | |
    passing | file-size/file-size-no-max-pass | File | |
    passing | file-size/file-size-within-range-pass | File | |
    failing | file-size/file-size-no-min-fail | | File |
    failing | file-size/file-size-no-max-fail | | File |
    failing | file-size/file-size-within-range-fail | | File |
    passing | material-count/material-count-no-check | | | Material
    passing | material-count/material-count-no-min-pass | Material | |
    failing | material-count/material-count-no-min-fail | | Material |
    no-materials | material-count/material-count-no-min-pass | Material | |
    no-materials | material-count/material-count-no-max-fail | | Material |
    passing | object-count/object-count-no-check | | | Mesh
    passing | object-count/object-count-pass | Mesh, Node Count, Primitive | |
    failing | object-count/object-count-fail | | Mesh, Node Count, Primitive |
    pbr-safe-colors | textures/pbr-color-range-no-check | | | Maximum HSV, Minimum HSV
    pbr-safe-colors | textures/pbr-color-range-pass | Maximum HSV, Minimum HSV | |
    pbr-unsafe-colors | textures/pbr-color-range-fail | | Maximum HSV, Minimum HSV |
    passing | triangle-count/triangle-count-no-check | | | Triangle
    passing | triangle-count/triangle-count-pass | Triangle | |
    failing | triangle-count/triangle-count-fail | | Triangle |
    passing | pass | File, Triangle, Material, Overall | | Powers
    failing | fail | | File, Triangle, Material, Overall, Powers |
    box.gltf | pass | Validator, File, Triangle, Material, Node Count, Mesh, Primitive, Clean, Manifold, Overall | |
    passing | khronos-recommended | Inverted, Overlapping, 0 to 1 | |
    inverted-uvs | khronos-recommended | | Inverted |
    uv-overlaps | uv/uv-overlaps | | Overlapping |";

#[test]
fn the_auditors_own_models_get_the_verdicts_that_it_expects() {
    let Some(folder) = corpus("auditor") else { return };
    let audit = |model: &str, wanted: &Requirements| {
        let name =
            if model.ends_with(".gltf") { model.to_owned() } else { format!("blender-default-cube-{model}.glb") };
        SourceFile::open(folder.join("models").join(name)).unwrap().audit(wanted).unwrap()
    };
    let schema = |name: &str| Requirements::open(folder.join(format!("schemas/{name}.json"))).unwrap();
    for row in EXPECTED.lines().skip(1) {
        let cells: Vec<_> = row.split('|').map(str::trim).collect();
        let checks = audit(cells[0], &schema(cells[1]));
        for (names, expected) in cells[2..].iter().zip([Outcome::Pass, Outcome::Fail, NO]) {
            names
                .split_terminator(", ")
                .for_each(|name| assert_eq!(find(&checks, name).result, expected, "{row}: {:?}", find(&checks, name)));
        }
    }
    assert_eq!(find(&audit("passing", &schema("fail")), "Beveled").message, "12 hard edges (>= 90 degrees)");
    assert_eq!(find(&audit("non-manifold", &schema("fail")), "Manifold").message, "6 non-manifold edges");
    for (product, expected) in [("passing", Outcome::Pass), ("failing", Outcome::Fail)] {
        let wanted = schema("pass").open_product(folder.join(format!("products/blender-default-cube-{product}.json")));
        assert_eq!(find(&audit("passing", &wanted.unwrap()), "Product").result, expected);
    }
}

/// Two triangles whose UVs are this far apart.
fn two_islands(gap: f32) -> Gltf {
    let mut gltf = Gltf::new();
    let uvs = vec![[0.1, 0.1], [0.5, 0.9], [0.5, 0.1], [0.5 + gap, 0.2], [0.5 + gap, 0.8], [0.9, 0.2]];
    let positions = uvs.iter().map(|&[u, v]| [u, v, 0.0]).collect();
    let mesh = gltf.mesh(&Shape { positions, normals: vec![[0.0, 0.0, 1.0]; 6], uvs, indices: (0..6).collect() }, None);
    gltf.root(json!({ "mesh": mesh }));
    gltf
}

#[test]
fn islands_that_touch_do_not_overlap_and_need_a_gutter() {
    let wanted =
        json!({ "uvs": { "gutterWidth": { "resolution256": 4, "resolution1024": 8 } } }).to_string().parse().unwrap();
    for (gap, expected) in [(0.04, [true, true]), (0.01, [true, false]), (0.0, [true, false]), (-0.01, [false, false])]
    {
        let checks = source(&two_islands(gap)).audit(&wanted).unwrap();
        assert_eq!(
            ["Overlapping", "Gutter"].map(|name| find(&checks, name).result == Outcome::Pass),
            expected,
            "{gap}"
        );
    }
}

#[test]
fn what_a_schema_leaves_out_has_its_default_and_minus_one_and_false_switch_it_off() {
    let results = |schema: serde_json::Value| {
        let checks = source(&two_islands(-0.1)).audit(&schema.to_string().parse().unwrap()).unwrap();
        ["Overlapping", "Triangle", "Beveled"].map(|name| find(&checks, name).result)
    };
    assert_eq!(results(json!({ "version": "1.0.0" })), [Outcome::Fail, Outcome::Pass, NO]);
    assert_eq!(
        results(json!({ "uvs": { "requireNotOverlapping": false }, "model": { "triangles": { "maximum": -1 } } })),
        [NO; 3]
    );
    let error = r#"{ "materials": { "maximum": "few" } }"#.parse::<Requirements>().unwrap_err();
    assert!(error.to_string().starts_with("/materials/maximum must be"));
}
