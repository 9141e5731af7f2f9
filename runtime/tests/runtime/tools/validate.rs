//! `validate` lists every problem, at its place.

use std::fs;

use gltf_authoring::{Gltf, Graph, Shape};
use gltf_runtime::tools::{Problem, Schemas, SourceFile};
use serde_json::{Value as Json, json};

use super::{models, source};
use crate::files::{old, sample};

const GRAPH: &str = "/extensions/KHR_interactivity/graphs/0";

fn pointers(problems: &[Problem]) -> Vec<&str> {
    let mut pointers: Vec<_> = problems.iter().map(|it| &*it.pointer).collect();
    pointers.sort_unstable();
    pointers
}

#[test]
fn each_rule_of_the_core_is_reported_at_its_pointer() {
    const ATTRIBUTES: &str = "/meshes/0/primitives/0/attributes";
    fn attribute(gltf: &mut Gltf, name: &str, accessor: usize) {
        gltf.json["meshes"][0]["primitives"][0]["attributes"][name] = accessor.into();
    }
    type Damage = fn(&mut Gltf);
    let faults: [(Damage, String); 16] = [
        (|it| it.json["nodes"][0]["camera"] = 3.into(), "/nodes/0/camera".into()),
        (|it| it.json["nodes"][1]["rotation"][3] = 0.5.into(), "/nodes/1/rotation".into()),
        (
            |it| it.json["nodes"][1]["matrix"] = json!([1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1]),
            "/nodes/1".into(),
        ),
        (|it| it.json["scenes"][0]["nodes"] = json!([0, 1, 2]), "/scenes/0/nodes".into()),
        (|it| it.json["skins"][0]["skeleton"] = 2.into(), "/skins/0/skeleton".into()),
        (|it| it.json["accessors"][0]["max"][0] = 2.into(), "/accessors/0/max".into()),
        (|it| it.json["accessors"][0]["byteOffset"] = 4.into(), "/accessors/0".into()),
        (|it| it.json["bufferViews"][0]["target"] = 34963.into(), format!("{ATTRIBUTES}/POSITION")),
        (|it| attribute(it, "NORMAL", 0), format!("{ATTRIBUTES}/NORMAL")),
        (|it| attribute(it, "COLOR_1", 0), format!("{ATTRIBUTES}/COLOR_1")),
        (|it| it.json["skins"][0]["joints"] = json!([1]), format!("{ATTRIBUTES}/JOINTS_0")),
        (
            |it| it.json["meshes"][0]["primitives"][0]["indices"] = it.scalars(&[0u8, 1, 3]).into(),
            "/meshes/0/primitives/0/indices".into(),
        ),
        (|it| it.json["materials"][0]["emissiveTexture"]["texCoord"] = 1.into(), "/meshes/0/primitives/0".into()),
        (|it| it.json["images"][0]["mimeType"] = "image/jpeg".into(), "/images/0/mimeType".into()),
        (
            |it| it.json["animations"][0]["samplers"][0]["input"] = it.scalars(&[1.0f32, 0.5]).into(),
            "/animations/0/samplers/0/input".into(),
        ),
        (
            |it| it.json["nodes"][0]["extensions"] = json!({ "KHR_materials_ior": {} }),
            "/nodes/0/extensions/KHR_materials_ior".into(),
        ),
    ];
    assert_eq!(source(&sample()).validate(), Default::default());
    for (damage, pointer) in faults {
        let mut gltf = sample();
        damage(&mut gltf);
        assert_eq!(pointers(&source(&gltf).validate().errors), [pointer]);
    }
}

#[test]
fn every_problem_is_listed_with_its_line() {
    let text = r#"{"asset": {"version": "2.0"}, "extensionsUsed": ["KHR_interactivity"],
        "materials": [{"emissiveFactor": [0,
            2, 0]}],
        "nodes": [{"mesh": 4},
            {"extensions": {"OMI_seat": {"back": [0, 0, 0], "foot": [0, 0, 0]}}}],
        "extensions": {"KHR_interactivity": {"graphs": [{"declarations": [{"op": "math/abs"}], "nodes": [
            {"declaration": 0},
            {"declaration": 0, "values": {"a": {"node": 0}}},
            {"declaration": 7}]}]}}}"#;
    for text in [text.to_owned(), text.replace('\n', "\r\n")] {
        let errors = SourceFile::from_bytes(text).validate().errors;
        let found: Vec<_> = errors.iter().map(|it| (it.line.unwrap(), it.pointer.trim_start_matches(GRAPH))).collect();
        let seat = "/nodes/1/extensions/OMI_seat";
        assert_eq!(
            found,
            [
                (3, "/materials/0/emissiveFactor/1"),
                (4, "/nodes/0/mesh"),
                (5, &format!("{seat}/knee")),
                (5, seat),
                (7, "/nodes/0"),
                (9, "/nodes/2/declaration")
            ]
        );
    }
}

#[test]
fn version_1_has_rules_of_its_own() {
    let (mut json, _) = old::rigged();
    assert_eq!(SourceFile::from_bytes(json.to_string()).validate().errors, []);
    (json["nodes"]["eye"]["camera"], json["accessors"]["times"]["count"]) = ("spyglass".into(), 0.into());
    assert_eq!(
        pointers(&SourceFile::from_bytes(json.to_string()).validate().errors),
        ["/accessors/times/count", "/nodes/eye/camera"]
    );
}

#[test]
fn a_draft_is_an_error_that_convert_mends() {
    let mut gltf = sample();
    gltf.json.pointer_mut(&format!("{GRAPH}/nodes/0")).unwrap()["configuration"] = json!({});
    let errors = source(&gltf).validate().errors;
    assert!(
        errors.len() == 2 && errors.iter().all(|it| it.message.ends_with("`player convert` mends it")),
        "{errors:?}"
    );
    assert_eq!(SourceFile::from_bytes(super::run(&source(&gltf), json!([])).bytes).validate().errors, []);
}

#[test]
fn what_is_legal_but_will_not_work_gets_a_warning() {
    let (mut gltf, graph) = (Gltf::new(), Graph::new());
    gltf.json["asset"]["generator"] = "Khronos glTF Blender I/O v1.8.19".into();
    let (lamp, mesh) =
        (gltf.light(json!({ "type": "point", "intensity": 1000 })), gltf.mesh(&Shape::quad(1.0, 1.0), None));
    gltf.light(json!({ "type": "point", "intensity": 54351.4 }));
    let (empty, holder) = (
        gltf.root(json!({ "extensions": lamp })),
        gltf.root(json!({ "extensions": { "OMI_physics_body": { "motion": { "type": "dynamic" } } } })),
    );
    gltf.child(holder, json!({ "mesh": mesh }));
    graph
        .on_select(holder)
        .then(graph.pointer("set", "/nodes/[n]/weights/0", "float").input("n", 9).input("value", 1.0));
    graph.on_select(empty);
    graph.log("never");

    let found = source(gltf.graph(&graph)).validate();
    assert_eq!(found.errors, []);
    let causes = [
        "/nodes/[n]/weights/0 is not in this asset",
        "on node 0, which has no mesh",
        "debug/log is unreachable",
        "no collider",
        "watts",
    ];
    assert!(
        found.warnings.len() == 5 && causes.iter().zip(&found.warnings).all(|(cause, it)| it.message.contains(cause)),
        "{:?}",
        found.warnings
    );
}

#[test]
fn a_users_schemas_are_applied_in_either_draft_as_if_they_stood_in_one_folder() {
    let drafts = [
        ("http://json-schema.org/draft-04/schema", json!({ "minimum": 0, "exclusiveMinimum": true })),
        ("https://json-schema.org/draft/2020-12/schema", json!({ "exclusiveMinimum": 0 })),
    ];
    for (draft, mut positive) in drafts {
        let folder = tempfile::tempdir().unwrap();
        let write = |name: &str, schema: &Json| fs::write(folder.path().join(name), schema.to_string()).unwrap();
        fs::create_dir(folder.path().join("parts")).unwrap();
        positive["$schema"] = draft.into();
        write("parts/positive.schema.json", &positive);
        let properties = json!({ "watts": { "$ref": "../elsewhere/positive.schema.json" }, "node": { "$ref": "glTFid.schema.json" } });
        write(
            "node.ACME_heater.schema.json",
            &json!({ "$schema": draft, "allOf": [{ "$ref": "glTFProperty.schema.json" }], "properties": properties, "required": ["watts"] }),
        );

        let mut gltf = Gltf::new();
        [json!({ "watts": 5 }), json!({ "watts": 0, "node": -1 }), json!({})]
            .into_iter()
            .for_each(|it| _ = gltf.root(json!({ "extensions": { "ACME_heater": it } })));
        let found = source(&gltf).validate_with(&Schemas::open(folder.path()).unwrap());
        assert_eq!(
            pointers(&found.errors),
            [
                "/nodes/1/extensions/ACME_heater/node",
                "/nodes/1/extensions/ACME_heater/watts",
                "/nodes/2/extensions/ACME_heater"
            ]
        );
        gltf.json["scenes"][0]["extensions"] = json!({ "ACME_heater": {} });
        let warnings = source(&gltf).validate_with(&Schemas::open(folder.path()).unwrap()).warnings;
        assert!(warnings.last().unwrap().message.ends_with("none is called scene.ACME_heater.schema.json"));
        fs::remove_dir_all(folder.path().join("parts")).unwrap();
        assert!(Schemas::open(folder.path()).unwrap_err().to_string().contains("there is no positive.schema.json"));
    }
}

#[test]
fn of_the_sample_models_only_those_that_the_khronos_validator_faults_have_errors() {
    let Some(files) = models(&["khronos", "generator"]) else { return };
    let faulty = files.iter().filter(|file| !SourceFile::open(file).unwrap().validate().errors.is_empty());
    let names: Vec<_> = faulty.map(|file| file.parent().unwrap().file_name().unwrap()).collect();
    assert_eq!(names, ["Animation_Skin", "Cesium-EXT-meshopt-fallback", "Cesium-KHR-meshopt-fallback"]);
}

#[test]
fn a_clips_state_is_a_property_that_a_graph_can_read() {
    let (mut gltf, graph) = (Gltf::new(), Graph::new());
    gltf.root(json!({}));
    let clip = gltf.animation("Slide");
    gltf.channel(clip, "/nodes/0/translation", "LINEAR", &[0.0, 1.0], &[[0.0; 3]; 2]);
    let is_playing = graph.pointer("get", "/animations/0/extensions/KHR_interactivity/isPlaying", "bool");
    graph.node("event/onTick").then(graph.variable("plays", false).set(is_playing.output("value")));
    assert_eq!(pointers(&source(gltf.graph(&graph)).validate().warnings), [""; 0]);
}
