//! Which versions and extensions can be played.

use std::collections::BTreeSet;

use crate::document::{Object, Repair, Report};
use crate::error::{Checked, Diagnostic, DiagnosticKind};

/// Extensions that are played in full, beside those in the tables of materials.
const SUPPORTED: &[&str] = &[
    "EXT_lights_image_based",
    "EXT_mesh_gpu_instancing",
    "EXT_texture_webp",
    "GLTFRT_interactivity_indices",
    "GODOT_single_root",
    "KHR_animation_pointer",
    "KHR_interactivity",
    "KHR_lights_punctual",
    "KHR_materials_unlit",
    "KHR_materials_variants",
    "KHR_mesh_quantization",
    "KHR_node_hoverability",
    "KHR_node_selectability",
    "KHR_node_visibility",
    "KHR_texture_transform",
    "KHR_xmp_json_ld",
    "MSFT_lod",
    "OMI_environment_sky",
];

/// Those that are played with a feature of their own.
const OPTIONAL: [(&str, bool); 6] = [
    ("KHR_blend", cfg!(feature = "techniques")),
    ("KHR_techniques_webgl", cfg!(feature = "techniques")),
    ("EXT_meshopt_compression", cfg!(feature = "meshopt")),
    ("KHR_draco_mesh_compression", cfg!(feature = "draco")),
    ("KHR_meshopt_compression", cfg!(feature = "meshopt")),
    // With no renderer, no image is decoded.
    ("KHR_texture_basisu", cfg!(any(feature = "basisu", not(feature = "render")))),
];

/// Those that are played with the `audio` feature.
const AUDIO: &[&str] = &["KHR_audio_emitter", "OMI_audio_ogg_vorbis", "OMI_audio_opus"];

/// Those that are played with the `avatar` feature.
pub(crate) const AVATAR: &[&str] = &[
    "KHR_character",
    "KHR_character_expression",
    "KHR_character_expression_joint",
    "KHR_character_expression_mapping",
    "KHR_character_expression_mask",
    "KHR_character_expression_morphtarget",
    "KHR_character_expression_procedural",
    "KHR_character_expression_suppression",
    "KHR_character_expression_texture",
    "KHR_character_expression_texture_transform",
    "KHR_character_reference_pose",
    "KHR_character_skeleton_mapping",
    "KHR_mesh_primitive_visibility_hint",
    "KHR_node_camera_hint",
    "KHR_node_lookat_target",
    "KHR_node_visibility_hint",
    "KHR_virtual_transform",
    "VRMC_node_constraint",
    "VRMC_springBone",
    "VRMC_springBone_extended_collider",
    "VRMC_vrm",
    "VRMC_vrm_animation",
];

/// Those that are played with the `physics` feature.
pub(crate) const PHYSICS: &[&str] = &[
    "KHR_implicit_shapes",
    "KHR_physics_rigid_bodies",
    "OMI_physics_body",
    "OMI_physics_gravity",
    "OMI_physics_joint",
    "OMI_physics_shape",
    "OMI_seat",
    "OMI_spawn_point",
    "OMI_vehicle_body",
    "OMI_vehicle_hover_thruster",
    "OMI_vehicle_thruster",
    "OMI_vehicle_wheel",
];

pub(super) fn check_version(root: &Object, report: &Report) -> Checked<()> {
    let asset = root.object_or_empty("asset")?;
    let unsupported = |key, message: String| asset.error(key, message).with_kind(DiagnosticKind::Unsupported);
    let parse = |key: &str| -> Checked<(u32, u32)> {
        let value: &serde_json::Value = asset.required(key)?;
        let wrong = || asset.error(key, format!("must look like \"2.0\", not {value}"));
        let text = value.as_str().map_or_else(|| value.to_string(), String::from);
        let numbers: Vec<u32> = text.split('.').map(|it| it.parse().map_err(|_| wrong())).collect::<Checked<_>>()?;
        if !value.is_string() || numbers.len() != 2 {
            report.fail_if_strict(wrong)?;
        }
        Ok((numbers[0], numbers.get(1).copied().unwrap_or(0)))
    };
    // With no version to go by, only its lists tell a glTF 2.0 file from other JSON.
    let is_listed = |key| root.get(key).is_some_and(serde_json::Value::is_array);
    let has_gltf_lists = is_listed("nodes") && (is_listed("scenes") || is_listed("meshes"));
    match parse("version").map_err(|breach| if root.has("asset") { breach } else { root.missing("asset") }) {
        Ok((2, _)) => {}
        Ok((major, minor)) => return Err(unsupported("version", format!("glTF {major}.{minor} is not supported"))),
        Err(breach) if has_gltf_lists => {
            let repair = Repair::Set(asset.pointer_to("version"), "2.0".into());
            root.work_around(breach, "the file is read as glTF 2.0", [repair])?;
        }
        Err(breach) => return Err(breach),
    }
    let least = if asset.has("minVersion") { asset.property("minVersion", || parse("minVersion"))? } else { None };
    match least {
        Some((major, minor)) if (major, minor) > (2, 0) => {
            Err(unsupported("minVersion", format!("the file needs glTF {major}.{minor}, and only 2.0 is supported")))
        }
        _ => Ok(()),
    }
}

pub(crate) fn is_supported(name: &str, from_host: &[String]) -> bool {
    SUPPORTED.contains(&name)
        || super::material::is_extension(name)
        || OPTIONAL.contains(&(name, true))
        || cfg!(feature = "audio") && AUDIO.contains(&name)
        || cfg!(feature = "avatar") && AVATAR.contains(&name)
        || cfg!(feature = "physics") && PHYSICS.contains(&name)
        || from_host.iter().any(|known| known == name)
}

/// Refuses a file that requires what is not supported, and warns of what it merely uses.
pub(super) fn enabled(root: &Object, from_host: &[String], report: &Report) -> Checked<BTreeSet<String>> {
    let is_supported = |name: &str| is_supported(name, from_host);
    let required: Vec<&str> = root.list("extensionsRequired")?;
    if let Some(index) = required.iter().position(|name| !is_supported(name)) {
        let message = format!("the file requires the extension {}, which is not supported", required[index]);
        return Err(
            Diagnostic::new(format!("/extensionsRequired/{index}"), message).with_kind(DiagnosticKind::Unsupported)
        );
    }
    let used: Vec<&str> = root.list("extensionsUsed")?;
    for (index, name) in used.iter().enumerate().filter(|(_, name)| !is_supported(name)) {
        let message = format!("the extension {name} is not supported and is ignored");
        report
            .warn(Diagnostic::new(format!("/extensionsUsed/{index}"), message).with_kind(DiagnosticKind::Unsupported));
    }
    Ok(used.into_iter().chain(required).filter(|name| is_supported(name)).map(String::from).collect())
}

/// The extensions on a file's root and nodes that are not among those `enabled`.
pub(super) fn unlisted(root: &Object, nodes: &[Object], enabled: &BTreeSet<String>) -> BTreeSet<String> {
    let owners = std::iter::once(root).chain(nodes).filter(|owner| owner.has("extensions"));
    let names = owners.filter_map(|owner| owner.object("extensions").ok()?).flat_map(|extensions| extensions.keys());
    names.filter(|name| !enabled.contains(*name)).map(String::from).collect()
}
