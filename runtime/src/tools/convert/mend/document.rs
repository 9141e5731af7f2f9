//! Mends a file's JSON, until neither the loader nor the schema has a repair to make.

use glam::{DQuat, DVec3};
use serde_json::{Value, json};

use super::{images, joint_limits, placeholders, repairs};
use crate::asset::{Model, media_type};
use crate::document::{Document, FromJson, Report, Sources};
use crate::error::{Checked, Diagnostic, DiagnosticKind};
use crate::runtime::Loader;
use crate::tools::SourceFile;
use crate::tools::convert::Package;
use crate::tools::convert::package::sound_type;
use crate::tools::json::{fields, items, items_mut, push};
use crate::tools::schema::{Survey, VERSION_2};

/// Each round mends all that is found, so it takes as many as one removal can set off others in a row.
const MAX_ROUNDS: usize = 32;

/// A quaternion whose length is this near to 1 is left as it was written.
const ROTATION_TOLERANCE: f64 = 0.001;

/// Upgrades a file and mends its JSON. What was done is added to `notes`.
pub(super) fn read(file: &SourceFile, sources: &mut Sources, mut notes: Vec<Diagnostic>) -> Checked<Package> {
    let (limits, mut report) = (&file.loader.limits, Report::thorough());
    let mut document = Document::read(file.bytes.clone(), limits, &mut report)?;
    let was_version_1 = document.is_version_1();
    document.upgrade(sources, limits, &mut report)?;
    let found = report.into_parts();
    notes.extend(found.upgrades.into_iter().chain(found.warnings));
    notes.extend(found.breaches.into_iter().filter(|breach| !breach.pointer.is_empty()));
    notes.extend(was_version_1.then(|| Diagnostic::new("", "upgraded from glTF 1.0")));
    require_buffer_files(&document, sources)?;

    let required = document.json.get("extensionsRequired").map_or(&[][..], items);
    let loader = required.iter().filter_map(Value::as_str).fold(file.loader.clone(), Loader::extension);
    let mut placeholders = Vec::new();
    for _ in 0..MAX_ROUNDS {
        let mut report = Report::thorough();
        let model = loader.assemble(&file.name, &document, sources, &mut report)?.model;
        let mut json = Value::Object(std::mem::take(&mut document.json));
        let (told, edits): (Vec<_>, Vec<_>) = report.into_parts().repairs.into_iter().unzip();
        // A file that is missing gets its note when the others are embedded.
        notes.extend(told.into_iter().filter(|note| note.kind != DiagnosticKind::Unreadable));
        let mut applied = repairs::apply(&mut json, edits.concat());
        // The schema has its turn last, since the loader knows better what a value was meant to be.
        if !applied.has_changed {
            respell(&mut json, &model);
            let (told, edits): (Vec<_>, Vec<_>) = Survey::of(&json, &VERSION_2)
                .repairs
                .into_iter()
                .filter(|(_, it)| !repairs::renumbers_a_graph(it))
                .unzip();
            notes.extend(told.into_iter().flatten());
            applied = repairs::apply(&mut json, edits);
        }
        if !applied.has_changed {
            declare_extensions(&mut json);
        }
        if let Value::Object(mended) = json {
            document.json = mended;
        }
        // A mended graph may have more nodes than were upgraded.
        document.graph_node_origins.clear();
        placeholders.extend(applied.placeholders);
        if !applied.has_changed {
            break;
        }
    }

    let mut package = Package::new(document, loader, sources, notes)?;
    placeholders::drop_unused(&mut package, &placeholders);
    images::transcode_to_png(&mut package);
    Ok(package)
}

/// The player goes on without a buffer whose file is missing. To write the result so would lose that data for good.
fn require_buffer_files(document: &Document, sources: &mut Sources) -> Checked<()> {
    let root = document.root().reporting_to(&Report::new(false));
    for (index, buffer) in root.objects("buffers")?.iter().enumerate() {
        let is_fallback = buffer.get("extensions").is_some_and(|all| fields(all).any(|(_, it)| it["fallback"] == true));
        if !is_fallback && buffer.optional::<&str>("uri")?.is_some_and(|uri| !uri.starts_with("data:")) {
            document.buffer(index, buffer, sources)?;
        }
    }
    Ok(())
}

/// Writes what the player takes without a word in the form that the specification demands.
fn respell(json: &mut Value, model: &Model) {
    for key in ["version", "minVersion"] {
        let version = &mut json["asset"];
        if version.get(key).is_some_and(|it| it.as_str().is_none_or(|text| text.split('.').count() != 2)) {
            version[key] = "2.0".into();
        }
    }
    for node in items_mut(json, "nodes") {
        if let Some(rotation) = DQuat::from_json(&node["rotation"])
            && (rotation.length() - 1.0).abs() > ROTATION_TOLERANCE
        {
            node["rotation"] = json!(glam::DVec4::from(rotation).normalize_or(glam::DVec4::W).to_array());
        }
    }
    for material in items_mut(json, "materials") {
        move_excess_emission_to_strength(material);
    }
    add_fallback_collider_shapes(json);
    joint_limits::split(json);
    for (image, loaded) in items_mut(json, "images").iter_mut().zip(&model.images) {
        if let Some(bytes) = loaded.bytes.as_ref().filter(|_| image.get("bufferView").is_some()) {
            let kind = media_type(bytes).or(image["mimeType"].as_str()).unwrap_or("application/octet-stream");
            image["mimeType"] = kind.to_owned().into();
        }
    }
    let sounds = json.pointer_mut("/extensions/KHR_audio_emitter").map_or(&mut [][..], |it| items_mut(it, "audio"));
    for (sound, bytes) in sounds.iter_mut().zip(&model.audio_data) {
        if let Some(bytes) =
            bytes.as_ref().filter(|_| sound.get("bufferView").is_some() && !sound["mimeType"].is_string())
        {
            sound["mimeType"] = sound_type(bytes).into();
        }
    }
}

/// Exporters from before KHR_materials_emissive_strength write factors above 1, which clamping would dim.
fn move_excess_emission_to_strength(material: &mut Value) {
    const EXTENSION: &str = "KHR_materials_emissive_strength";
    let Some(factor) = DVec3::from_json(&material["emissiveFactor"]).filter(|it| it.max_element() > 1.0) else {
        return;
    };
    let strength = material["extensions"][EXTENSION]["emissiveStrength"].as_f64().unwrap_or(1.0);
    material["emissiveFactor"] = json!((factor / factor.max_element()).to_array());
    material["extensions"][EXTENSION]["emissiveStrength"] = json!(strength * factor.max_element());
}

/// A spring bone collider must have a plain shape even if an extended one replaces it. This one touches nothing.
fn add_fallback_collider_shapes(json: &mut Value) {
    let Some(spring_bones) = json.pointer_mut("/extensions/VRMC_springBone") else { return };
    for collider in items_mut(spring_bones, "colliders") {
        let is_extended = collider["extensions"]["VRMC_springBone_extended_collider"]["shape"].is_object();
        if is_extended && collider["shape"].is_null() {
            collider["shape"] = json!({ "sphere": { "radius": 0, "offset": [0, -10_000, 0] } });
        }
    }
}

fn declare_extensions(json: &mut Value) {
    const QUANTIZATION: &str = "KHR_mesh_quantization";
    let graphs = items(&json["extensions"]["KHR_interactivity"]["graphs"]).iter();
    let declared = graphs.flat_map(|graph| items(&graph["declarations"])).map(|it| &it["extension"]);
    let listed = ["extensionsUsed", "extensionsRequired"].map(|list| items(&json[list])).into_iter().flatten();
    let named = listed.chain(declared).filter_map(|name| name.as_str().map(String::from));
    let attached = Survey::of(json, &VERSION_2).attachments.into_iter().map(|it| it.name);
    let used: indexmap::IndexSet<_> = named.chain(attached).collect();
    // It has no fallback, so it cannot be optional.
    if used.contains(QUANTIZATION) && !items(&json["extensionsRequired"]).iter().any(|name| name == QUANTIZATION) {
        push(json, "extensionsRequired", QUANTIZATION.into());
    }
    json["extensionsUsed"] = used.into_iter().collect();
}
