//! What tools and editors do to a file changes nothing, and strict loading refuses what the specification forbids.

use std::fs;

use gltf_authoring::Gltf;
use gltf_runtime::glam::DVec3;
use gltf_runtime::scenario::Scenario;
use gltf_runtime::{Asset, Loader, Playback};
use serde_json::{Value as Json, json};

use super::sample;
use crate::support::{Played, assert_near};

/// The corners of the skinned triangle, half way through its clip.
fn outcome(asset: &Asset) -> [DVec3; 2] {
    let mut played = Played::of(asset);
    played.runtime.play(played.instance, "Bend", Playback::looping()).unwrap();
    assert_eq!(played.ticks(30).variable::<i32>("ticks"), 30);
    let bounds = played.runtime.node_bounds(played.node("Tür")).unwrap();
    [bounds.min, bounds.max]
}

/// Returns the warnings. `refusal` is part of what a strict load says, if it refuses.
#[track_caller]
fn plays_as_clean(open: impl Fn(Loader) -> Result<Asset, gltf_runtime::LoadError>, refusal: Option<&str>) -> usize {
    let asset = open(Loader::new()).unwrap();
    let clean = outcome(&Asset::from_bytes(sample().to_glb()).unwrap());
    outcome(&asset).into_iter().zip(clean).for_each(|(corner, clean)| assert_near(corner, clean.to_array(), 1e-6));
    match (open(Loader::new().strict(true)), refusal) {
        (Ok(_), None) => {}
        (Err(error), Some(refusal)) if error.to_string().contains(refusal) => {}
        (strictly, _) => panic!("expected {refusal:?}, got {strictly:?}"),
    }
    asset.warnings().len()
}

#[track_caller]
fn bytes_are_ordinary(bytes: impl Into<Vec<u8>>, refusal: Option<&str>) {
    let bytes = bytes.into();
    assert_eq!(plays_as_clean(|loader| loader.load_bytes(bytes.clone()), refusal), 0);
}

#[track_caller]
fn change_is_ordinary(change: impl FnOnce(&mut Gltf), refusal: Option<&str>) {
    let mut gltf = sample();
    change(&mut gltf);
    bytes_are_ordinary(gltf.to_glb(), refusal);
}

fn text() -> String {
    format!("{:#}", serde_json::from_slice::<Json>(&sample().to_gltf()).unwrap())
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|letter| letter as u8).collect()
}

fn remove(object: &mut Json, key: &str) {
    object.as_object_mut().unwrap().remove(key).unwrap();
}

#[test]
fn a_byte_order_mark() {
    bytes_are_ordinary(format!("\u{feff}{}", text()), Some("byte-order mark"));
}

#[test]
fn utf_16_in_either_order_with_or_without_a_mark() {
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        bytes_are_ordinary(utf16(&text(), order), Some("UTF-16"));
        bytes_are_ordinary(utf16(&format!("\u{feff}{}", text()), order), Some("UTF-16"));
    }
}

#[test]
fn a_code_page_in_names_gets_a_warning() {
    assert_eq!(plays_as_clean(|loader| loader.load_bytes(latin1(&text())), Some("not UTF-8")), 1);
}

#[test]
fn any_line_ends() {
    ["\n", "\r\n", "\r"].into_iter().for_each(|end| bytes_are_ordinary(text().replace('\n', end) + end, None));
}

#[test]
fn integers_with_a_fraction_of_zero() {
    fn float(value: &mut Json) {
        match value {
            Json::Number(number) => *value = number.as_f64().into(),
            Json::Array(elements) => elements.iter_mut().for_each(float),
            Json::Object(fields) => fields.values_mut().for_each(float),
            _ => {}
        }
    }
    change_is_ordinary(|gltf| float(&mut gltf.json), None);
}

#[test]
fn null_for_an_absent_property() {
    let change = |gltf: &mut Gltf| {
        ["camera", "children", "matrix", "extensions"]
            .into_iter()
            .for_each(|key| gltf.json["nodes"][0][key] = Json::Null);
        gltf.json["meshes"][0]["primitives"][0]["attributes"]["NORMAL"] = Json::Null;
        gltf.json["samplers"] = Json::Null;
    };
    change_is_ordinary(change, Some("must not be null"));
}

#[test]
fn empty_arrays() {
    let change = |gltf: &mut Gltf| {
        ["children", "weights"].into_iter().for_each(|key| gltf.json["nodes"][0][key] = json!([]));
        gltf.json["meshes"][0]["primitives"][0]["targets"] = json!([]);
        ["cameras", "extensionsRequired"].into_iter().for_each(|key| gltf.json[key] = json!([]));
    };
    change_is_ordinary(change, Some("must not be empty"));
}

#[test]
fn a_later_minor_version_with_unknown_properties() {
    let change = |gltf: &mut Gltf| {
        gltf.json["asset"]["version"] = "2.7".into();
        (gltf.json["holograms"], gltf.json["nodes"][0]["hologram"]) = (json!([{}]), 0.into());
    };
    change_is_ordinary(change, None);
}

#[test]
fn a_wrong_or_missing_mime_type() {
    change_is_ordinary(|gltf| gltf.json["images"][0]["mimeType"] = "image/jpeg".into(), Some("the data is image/png"));
    change_is_ordinary(|gltf| remove(&mut gltf.json["images"][0], "mimeType"), Some("mimeType: is required"));
}

#[test]
fn unpadded_chunks_and_trailing_bytes() {
    let mut gltf = sample();
    gltf.view(&[0u8]);
    let mut text = gltf.finish(None).to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4) + 1, b' ');
    let length = |bytes: usize| (bytes as u32).to_le_bytes();
    let chunks =
        [&length(text.len()), b"JSON", &text[..], &length(gltf.buffer().len()), b"BIN\0", gltf.buffer()].concat();
    bytes_are_ordinary([b"glTF", &length(2), &length(12 + chunks.len()), &chunks[..]].concat(), Some("padded"));
    bytes_are_ordinary([&sample().to_glb()[..], b"\r\n--boundary--\r\n"].concat(), Some("gives a length"));
}

#[test]
fn backslashes_and_the_wrong_letter_case_in_a_uri() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("Data")).unwrap();
    fs::write(folder.path().join("Data/Tür.bin"), sample().buffer()).unwrap();
    let minds_case = !folder.path().join("data").exists();
    for (uri, refusal) in
        [("Data\\Tür.bin", Some("must have /")), ("data/TÜR.BIN", minds_case.then_some("cannot read"))]
    {
        fs::write(folder.path().join("a"), sample().finish(Some(uri)).to_string()).unwrap();
        assert_eq!(plays_as_clean(|loader| loader.open(folder.path().join("a")), refusal), 0);
    }
}

#[test]
fn joint_weights_that_do_not_add_up_to_one() {
    let change = |gltf: &mut Gltf| {
        gltf.json["meshes"][0]["primitives"][0]["attributes"]["WEIGHTS_0"] =
            gltf.accessor(&[[0.2f32, 0.6, 0.0, 0.0]; 3]).into();
    };
    change_is_ordinary(change, Some("add up to 1"));
}

#[test]
fn quaternions_that_are_not_quite_unit() {
    let change = |gltf: &mut Gltf| {
        gltf.json["nodes"][1]["rotation"] = json!([0, 0.612, 0, 0.816]);
        let keys = [[0.0, 0.0, 0.0, 0.98], [0.0, 0.0, 1.03 * 0.5f32.sin(), 1.03 * 0.5f32.cos()]];
        gltf.json["animations"][0]["samplers"][0]["output"] = gltf.accessor(&keys).into();
    };
    change_is_ordinary(change, Some("unit quaternion"));
}

#[test]
fn missing_accessor_bounds() {
    let change = |gltf: &mut Gltf| {
        for accessor in gltf.json["accessors"].as_array_mut().unwrap() {
            ["min", "max"].into_iter().for_each(|key| remove(accessor, key));
        }
    };
    change_is_ordinary(change, Some("needs min and max"));
}

#[test]
fn scenarios_may_have_a_mark_utf_16_and_any_line_ends() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.glb"), sample().to_glb()).unwrap();
    let run = |bytes: Vec<u8>| {
        fs::write(folder.path().join("a.toml"), bytes).unwrap();
        Scenario::open(folder.path().join("a.toml")).and_then(|it| it.run()).err().unwrap()
    };
    let text =
        "scene = 'a.glb'\nsteps = [\n{ select = 'Tür' }, { ticks = 2 },\n{ expect_variable = 'ticks', equals = 3 }]\n";
    let (clean, marked) = (run(text.into()), format!("\u{feff}{text}"));
    assert_eq!(clean.line, Some(4));
    let variants = [
        utf16(&marked, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        marked.into(),
        text.replace('\n', "\r\n").into(),
    ];
    variants.into_iter().for_each(|bytes| assert_eq!(run(bytes), clean));
    assert!(run(latin1(text)).message.contains("save it as UTF-8"));
}

#[test]
fn a_file_of_another_kind_is_told_what_it_is() {
    const POINTER: &[u8] = b"version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n";
    let files: [(&[u8], &str); 6] = [
        (POINTER, "Git LFS pointer"),
        (b"\n<!DOCTYPE html>\n<title>404</title>", "HTML page"),
        (b"PK\x03\x04\x14\0\0\0", "zip archive"),
        (b"Kaydara FBX Binary  \0\x1a\0", "FBX file"),
        (b"; FBX 7.4.0 project file", "FBX file"),
        (b" \n", "empty"),
    ];
    for (bytes, what) in files {
        let error = Asset::from_bytes(bytes).unwrap_err();
        assert!(error.cause.message.contains(what), "{error}");
    }
    let error =
        Loader::new().load("a.gltf", sample().finish(Some("a.bin")).to_string(), &|_: &str| Ok(POINTER.to_vec()));
    assert!(error.unwrap_err().to_string().contains("\"a.bin\" is a Git LFS pointer"));
}
