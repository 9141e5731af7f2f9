//! `inspect` shows what was written.

use gltf_runtime::tools::{Section, SourceFile};
use serde_json::json;

use super::source;
use crate::files::{old, sample};

fn text(file: &SourceFile, section: Section) -> String {
    file.inspect().unwrap().to_text(&[section], Default::default())
}

#[test]
fn nothing_is_defaulted_or_upgraded() {
    let inspection = SourceFile::from_bytes(old::rigged().0.to_string()).inspect().unwrap();
    assert_eq!(inspection.section(Section::Overview)["asset"], json!({ "version": "1.0" }));
    assert_eq!(inspection.section(Section::Scene)["nodes"]["foot"], json!({ "jointName": "low", "children": ["top"] }));
    assert_eq!(inspection.section(Section::Overview)["counts"]["accessors"], 6);
}

#[test]
fn the_scene_is_a_tree_even_in_a_file_that_is_cut_short_and_has_a_cycle() {
    let mut gltf = sample();
    gltf.json["nodes"][2] = json!({ "name": "\u{1b}[2J", "children": [1, 9] });
    let bytes = gltf.to_glb();
    let expected = r#"SCENE
scene  0
scene 0
├─ 0 "Tür"  mesh 0  skin 0
└─ 1  rotation [0, 0.6, 0, 0.8]
   └─ 2 "\u{1b}[2J"
      ├─ 1  (as above)
      └─ 9  (there is no such node)
"#;
    assert_eq!(text(&SourceFile::from_bytes(&bytes[..bytes.len() - 9]), Section::Scene), expected);
}

#[test]
fn extensions_extras_target_names_and_operations_are_shown_wherever_they_stand() {
    let mut gltf = sample();
    gltf.json["meshes"][0]["extras"] = json!({ "targetNames": ["smile"] });
    gltf.json["animations"][0]["channels"][0]["extensions"] = json!({ "ACME_ease": { "power": 2 } });
    let (file, found) = (source(&gltf), source(&gltf).inspect().unwrap().section(Section::Extensions));
    assert_eq!(found["/animations/0/channels/0/extensions/ACME_ease"], json!({ "power": 2 }));
    assert_eq!(found["/meshes/0/extras"]["targetNames"][0], "smile");
    assert!(
        text(&file, Section::Meshes).contains("[\"smile\"]") && text(&file, Section::Behavior).contains("event/onTick")
    );
    assert!(text(&file, Section::Buffers).contains("#  bufferView  componentType"));
    assert_eq!(text(&file, Section::Audio), "AUDIO\nnone\n");
}
