//! A setup and actions as TOML: the reverse of `parse`. Every number reads back bit for bit.

use std::path::{MAIN_SEPARATOR, Path};

use crate::asset::Projection;
use crate::key::Key;
use crate::runtime::Asset;
use crate::scenario::{Action, Pointing, Setup};
use crate::scene::{Ray, View};
use crate::value::Value;

/// A scenario that will be kept in `folder`, up to the bracket that opens its steps.
pub(super) fn header(setup: &Setup, folder: &Path) -> String {
    let files: Vec<_> = setup.files.iter().map(|file| path(file, folder)).collect();
    let lines = [
        Some(format!("scene = [{}]", files.join(", "))),
        setup.start_scene.as_ref().map(|scene| format!("start_scene = {}", key(scene))),
        Some(format!("seed = {}", setup.seed)),
        setup.has_ground.then(|| "ground = true".to_owned()),
        #[cfg(feature = "avatar")]
        setup.bone_map.as_ref().map(bone_map),
        Some("steps = [".to_owned()),
    ];
    lines.into_iter().flatten().collect::<Vec<_>>().join("\n")
}

/// The keys of an action's step, on one line.
pub(super) fn step(action: &Action, folder: &Path) -> String {
    match action {
        Action::Select(Pointing::Node(node)) => format!("select = {}", key(node)),
        Action::Select(Pointing::Ray(along)) => format!("ray = {}", ray(along)),
        Action::Hover(Some(Pointing::Node(node))) => format!("hover = {}", key(node)),
        Action::Hover(Some(Pointing::Ray(along))) => format!("hover = {}", ray(along)),
        Action::Hover(None) => "hover = false".into(),
        Action::Look(from) => format!("camera = {}", view(from)),
        Action::LookThrough(node) => format!("camera = {}", key(node)),
        Action::AspectRatio(ratio) => format!("aspect_ratio = {}", float(*ratio)),
        Action::Set(pointer, to) => format!("set = {}, to = {}", text(pointer), value(to)),
        Action::SetVariable(variable, to) => format!("set_variable = {}, to = {}", key(variable), value(to)),
        Action::Send(id, values) => {
            let values = values.iter().filter(|(_, sent)| !matches!(sent, Value::Custom(_)));
            let values: Vec<_> = values.map(|(id, sent)| format!("{} = {}", text(id), value(sent))).collect();
            format!("send = {}, values = {{ {} }}", text(id), values.join(", "))
        }
        Action::Play(clip) => format!("play = {}", key(clip)),
        Action::Stop(clip) => format!("stop = {}", key(clip)),
        Action::Variant(variant) => format!("variant = {}", key(variant)),
        Action::ClearVariant(file) => format!("clear_variant = {file}"),
        Action::Sound(source, true) => format!("play_sound = {}", key(source)),
        Action::Sound(source, false) => format!("stop_sound = {}", key(source)),
        Action::Express(name, weight) => format!("expression = {}, weight = {}", text(name), float(*weight)),
        Action::Retarget(source) => retarget(source, None, folder),
        Action::RetargetClip(source, clip) => retarget(source, Some(clip), folder),
        Action::Ground(has_ground) => format!("ground = {has_ground}"),
        Action::Grab(along) => format!("grab = {}", along.as_ref().map_or("false".into(), ray)),
        Action::Drag(toward) => format!("drag = {}", ray(toward)),
        Action::Stand(feet) => format!("stand = {}", feet.map_or("false".into(), |feet| floats(feet.as_ref()))),
        Action::Walk(velocity) => format!("walk = {}", floats(velocity.as_ref())),
        Action::Jump(speed) => format!("jump = {}", float(*speed)),
        Action::WalkerFloor(height) => format!("walker_floor = {}", float(*height)),
        Action::Face(direction) => format!("face = {}", floats(direction.as_ref())),
        Action::Sit(seat) => format!("sit = {}", seat.as_ref().map_or("false".into(), key)),
        Action::Avatar(file) => format!("avatar = {}", file.map_or("false".into(), |file| file.to_string())),
        Action::Snapshot(name) => format!("snapshot = {}", text(name)),
        Action::Restore(name) => format!("restore = {}", text(name)),
    }
}

fn retarget(source: &Asset, clip: Option<&Key>, folder: &Path) -> String {
    let keys = [
        Some(format!("retarget = {}", path(source.name().as_ref(), folder))),
        clip.map(|clip| format!("animation = {}", key(clip))),
        #[cfg(feature = "avatar")]
        source.bone_map().map(bone_map),
    ];
    keys.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

#[cfg(feature = "avatar")]
fn bone_map(map: &crate::avatar::BoneMap) -> String {
    let entries = map.entries().map(|(bone, node)| format!("{bone} = {}", node.map_or("false".into(), key)));
    format!("bone_map = {{ {} }}", entries.collect::<Vec<_>>().join(", "))
}

/// A basic string, which stays on one line and may also be a key.
pub(super) fn text(text: &str) -> String {
    // JSON's escapes are all TOML's too, and this is the one control that JSON leaves bare.
    serde_json::Value::from(text).to_string().replace('\x7f', "\\u007f")
}

pub(super) fn path(file: &Path, folder: &Path) -> String {
    let [file, folder] = [file, &Path::new(".").join(folder)].map(|it| it.canonicalize().unwrap_or_else(|_| it.into()));
    text(&pathdiff::diff_paths(&file, folder).unwrap_or(file).to_string_lossy().replace(MAIN_SEPARATOR, "/"))
}

pub(super) fn key(key: &Key) -> String {
    match key {
        Key::Index(index) => index.to_string(),
        Key::Name(name) => text(name),
    }
}

pub(super) fn float(number: f64) -> String {
    format!("{number:?}").to_lowercase()
}

pub(super) fn floats(numbers: &[f64]) -> String {
    format!("[{}]", numbers.iter().copied().map(float).collect::<Vec<_>>().join(", "))
}

pub(super) fn value(value: &Value) -> String {
    match value {
        Value::Bool(_) | Value::Int(_) => value.to_string(),
        Value::Float(number) => float(*number),
        _ => value.floats().map_or_else(|| text(&value.to_string()), floats),
    }
}

fn ray(ray: &Ray) -> String {
    format!("{{ from = {}, toward = {} }}", floats(ray.origin.as_ref()), floats(ray.direction.as_ref()))
}

fn view(view: &View) -> String {
    let lens = match view.projection {
        Projection::Perspective { yfov, aspect_ratio, znear, zfar } => {
            [("yfov", Some(yfov)), ("aspect_ratio", aspect_ratio), ("znear", Some(znear)), ("zfar", zfar)]
        }
        Projection::Orthographic { xmag, ymag, znear, zfar } => {
            [("xmag", Some(xmag)), ("ymag", Some(ymag)), ("znear", Some(znear)), ("zfar", Some(zfar))]
        }
    };
    let lens: String =
        lens.iter().filter_map(|(key, number)| Some(format!(", {key} = {}", float((*number)?)))).collect();
    format!("{{ from = {}, rotation = {}{lens} }}", floats(view.position.as_ref()), floats(view.rotation.as_ref()))
}
