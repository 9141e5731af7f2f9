//! Materials that bring their own GLSL.

use gltf_authoring::{Gltf, corpus};
use gltf_runtime::glam::{DMat3, DMat4, DQuat, DVec3};
use gltf_runtime::{Asset, Limits, Loader};
use serde_json::{Value as Json, json};

use super::{Studio, difference, middle, texture, wall};
use crate::support::{Played, assert_near, load_with};

const VERTEX: &str = "attribute vec3 p; attribute vec2 t; uniform mat4 mvp; varying vec2 uv;
    void main() { uv = t; gl_Position = mvp * vec4(p, 1.0); }";

/// A wall that has this fragment shader, and these uniforms beside the vertex shader's.
pub fn shaded(fragment: &str, mut uniforms: Json) -> Gltf {
    let mut gltf = wall(json!({ "extensions": { "KHR_techniques_webgl": { "technique": 0 } } }));
    uniforms["mvp"] = json!({ "type": 35676, "semantic": "MODELVIEWPROJECTION" });
    let shaders = [(35633, VERTEX), (35632, fragment)]
        .map(|(ty, text)| json!({ "type": ty, "bufferView": gltf.view(text.as_bytes()) }));
    let attributes = json!({ "p": { "semantic": "POSITION" }, "t": { "semantic": "TEXCOORD_0" } });
    gltf.json["extensions"]["KHR_techniques_webgl"] = json!({
        "shaders": shaders,
        "programs": [{ "vertexShader": 0, "fragmentShader": 1 }],
        "techniques": [{ "program": 0, "attributes": attributes, "uniforms": uniforms }],
    });
    gltf
}

fn set_value(gltf: &mut Gltf, uniform: &str, value: Json) {
    gltf.json["materials"][0]["extensions"]["KHR_techniques_webgl"]["values"][uniform] = value;
}

fn warnings(studio: &mut Studio) -> Vec<String> {
    studio.renderer.drain_warnings().map(|(_, warning)| warning.message).collect()
}

#[test]
fn uniforms_of_each_kind_reach_the_shader_and_its_colour_is_shown_as_written() {
    let Some(mut studio) = Studio::new() else { return };
    let mut gltf = shaded(
        "uniform bool on; uniform mat2 m; uniform ivec2 n; uniform float list[2];
        void main() { gl_FragColor = vec4(on ? m[1].x : 0.0, float(n.y) / 10.0, list[1], 1.0); }",
        json!({
            "on": { "type": 35670, "value": false }, "m": { "type": 35674, "value": [0, 0, 0.2, 0] },
            "n": { "type": 35667, "value": [0, 4] }, "list": { "type": 5126, "count": 2, "value": [0, 0.8] },
        }),
    );
    set_value(&mut gltf, "on", true.into());
    assert_near(middle(&studio.shoot(&gltf)).map(f64::from), [51.0, 102.0, 204.0, 255.0], 1.0);
    assert_eq!(warnings(&mut studio), [""; 0]);
}

#[test]
fn a_sampler_can_be_passed_to_a_function_and_its_texels_are_not_decoded() {
    let Some(mut studio) = Studio::new() else { return };
    let mut gltf = shaded(
        "uniform sampler2D map; varying vec2 uv; vec4 halved(sampler2D s) { return texture2D(s, uv) * 0.5; }
        void main() { gl_FragColor = halved(map); }",
        json!({ "map": { "type": 35678 } }),
    );
    let map = texture(&mut gltf, 1, &[[200, 100, 0, 255], [0, 0, 100, 255]]);
    set_value(&mut gltf, "map", map);
    let picture = studio.shoot(&gltf);
    assert_near(picture.pixel(32, 16).unwrap().map(f64::from), [100.0, 50.0, 0.0, 255.0], 1.0);
    assert_near(picture.pixel(32, 48).unwrap().map(f64::from), [0.0, 0.0, 50.0, 255.0], 1.0);
}

#[test]
fn each_semantic_has_the_specified_value() {
    let Some(mut studio) = Studio::new() else { return };
    let local =
        DMat4::from_scale_rotation_translation(DVec3::new(2.0, 3.0, 1.0), DQuat::from_rotation_z(0.5), DVec3::X * 0.1);
    let (model, view) = (DMat4::from_translation(DVec3::Z) * local, DMat4::from_translation(DVec3::Z * -10.0));
    let mut projection = DMat4::from_scale(DVec3::new(1.0, 1.0, -0.1));
    projection.w_axis.z = -1.0;
    let plain = [
        ("MODEL", model),
        ("VIEW", view),
        ("PROJECTION", projection),
        ("MODELVIEW", view * model),
        ("MODELVIEWPROJECTION", projection * view * model),
    ];
    let inverses = plain.map(|(name, it)| (format!("{name}INVERSE"), it.inverse()));
    let squares =
        plain.map(|(name, it)| (name.to_owned(), it)).into_iter().chain(inverses).chain([("LOCAL".into(), local)]);
    let normal = |name: &str, it| {
        (format!("{name}INVERSETRANSPOSE"), 3, DMat3::from_mat4(it).inverse().transpose().to_cols_array().to_vec())
    };
    let all = squares.map(|(name, it)| (name, 4, it.to_cols_array().to_vec()));
    for (semantic, size, expected) in all.chain([normal("MODEL", model), normal("MODELVIEW", view * model)]) {
        let source = format!(
            "uniform mat{size} a, b; uniform vec4 port; void main() {{ float gap = distance(port, vec4(0, 0, 64, 64));
            for (int i = 0; i < {size}; i++) gap += distance(a[i], b[i]); gl_FragColor = vec4(gap < 0.001); }}"
        );
        let uniforms = json!({
            "a": { "type": 35672 + size, "semantic": semantic }, "b": { "type": 35672 + size, "value": expected },
            "port": { "type": 35666, "semantic": "VIEWPORT" },
        });
        let mut gltf = shaded(&source, uniforms);
        gltf.json["nodes"] =
            json!([{ "translation": [0, 0, 1], "children": [1] }, { "mesh": 0, "matrix": local.to_cols_array() }]);
        assert_eq!((middle(&studio.shoot(&gltf)), warnings(&mut studio)), ([255; 4], vec![]), "{semantic}");
    }
}

#[test]
fn a_shader_that_is_invalid_endless_or_too_long_gives_way_to_pbr_made_from_its_values() {
    let Some(mut studio) = Studio::dark() else { return };
    let mut limits = Limits::default();
    limits.shader_steps = 1000;
    for (statement, cause) in [
        ("c = nothing;", "nothing"),
        ("for (int i = 0; i < int(c.x); i++) c.y += 1.0;", "constant"),
        ("for (int i = 0; i < 5000; i++) c.y += 1.0;", "shader_steps"),
    ] {
        let source =
            format!("uniform vec4 u_diffuse; void main() {{ vec4 c = u_diffuse; {statement} gl_FragColor = c; }}");
        let gltf = shaded(&source, json!({ "u_diffuse": { "type": 35666, "value": [0.2, 0.4, 0.8, 1] } }));
        let played = Played::of(&load_with(&Loader::new().limits(limits.clone()), &gltf).unwrap());
        assert_near(middle(&studio.draw(&played.runtime)).map(f64::from), [51.0, 102.0, 204.0, 255.0], 1.0);
        let warnings = warnings(&mut studio);
        assert!(
            matches!(&warnings[..], [only] if only.contains(cause) && only.contains("PBR material")),
            "{warnings:?}"
        );
    }
}

#[test]
fn the_sample_models_use_their_own_shaders_and_so_need_no_light() {
    let (Some(mut studio), Some(folder)) = (Studio::dark(), corpus("legacy")) else { return };
    let files = [
        "1.0-Box-glTF-Binary/Box.glb",
        "1.0-Box-glTF-Embedded/Box.gltf",
        "1.0-BoxTextured-glTF-Binary/BoxTextured.glb",
        "2.0-box-techniques-embedded/box-techniques-embedded.gltf",
        "1.0-Duck-glTF-Binary/Duck.glb",
    ];
    studio.view = super::facing([0.0, 0.4]);
    let pictures = files.map(|file| studio.draw(&Played::of(&Asset::open(folder.join(file)).unwrap()).runtime));
    assert_eq!(warnings(&mut studio), [""; 0]);
    assert_near(middle(&pictures[0]).map(f64::from), [204.0, 0.0, 0.0, 255.0], 1.0);
    assert_eq!(difference(&pictures[0], &pictures[1]), 0);
    let lit = pictures.map(|picture| picture.pixels.iter().filter(|pixel| pixel[0].max(pixel[2]) > 100).count());
    assert!(lit.iter().all(|pixels| *pixels > 40), "{lit:?}");
}
