//! Actions and ticks to TOML: the reverse of `parse`. Every number reads back bit for bit.

use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use super::{Action, Pointing, Setup};
use crate::asset::Projection;
use crate::key::Key;
use crate::runtime::Asset;
use crate::scene::{Ray, View};
use crate::value::Value;

const FRAMES_PER_LINE: usize = 10;

pub(super) struct Recorder {
    /// Where the scenario will be kept.
    folder: PathBuf,
    text: String,
    /// The lengths of the ticks since the last step that was written.
    frames: Vec<f64>,
}

impl Recorder {
    pub fn new(setup: &Setup, folder: &Path) -> Self {
        let files: Vec<_> = setup.files.iter().map(|file| path(file, folder)).collect();
        let lines = [
            Some(format!("scene = [{}]", files.join(", "))),
            setup.start_scene.as_ref().map(|scene| format!("start_scene = {}", key(scene))),
            Some(format!("seed = {}", setup.seed)),
            setup.has_ground.then(|| "ground = true".to_owned()),
            #[cfg(feature = "avatar")]
            setup.bone_map.as_ref().map(bone_map),
            Some("steps = [\n".to_owned()),
        ];
        let text = lines.into_iter().flatten().collect::<Vec<_>>().join("\n");
        Self { folder: folder.to_owned(), text, frames: Vec::new() }
    }

    pub fn tick(&mut self, dt: f64) {
        self.frames.push(dt);
        if self.frames.len() == FRAMES_PER_LINE {
            self.write_frames();
        }
    }

    pub fn act(&mut self, action: &Action) {
        // A custom value has no written form.
        if !matches!(action, Action::SetVariable(_, Value::Custom(_))) {
            self.write_frames();
            self.write(&step(action, &self.folder));
        }
    }

    pub fn finish(mut self, state_hash: u64) -> String {
        self.write_frames();
        self.write(&format!("expect_hash = \"{state_hash:016x}\", build = {}", text(&build())));
        self.text + "]\n"
    }

    fn write_frames(&mut self) {
        let frames = std::mem::take(&mut self.frames);
        if !frames.is_empty() {
            self.write(&format!("frames = {}", floats(&frames)));
        }
    }

    fn write(&mut self, step: &str) {
        self.text.extend(["  { ", step, " },\n"]);
    }
}

/// What a state hash holds for.
pub(super) fn build() -> String {
    format!("{} {}-{}", env!("CARGO_PKG_VERSION"), std::env::consts::ARCH, std::env::consts::OS)
}

fn step(action: &Action, folder: &Path) -> String {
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
fn text(text: &str) -> String {
    // JSON's escapes are all TOML's too, and this is the one control that JSON leaves bare.
    serde_json::Value::from(text).to_string().replace('\x7f', "\\u007f")
}

fn path(file: &Path, folder: &Path) -> String {
    let [file, folder] = [file, &Path::new(".").join(folder)].map(|it| it.canonicalize().unwrap_or_else(|_| it.into()));
    text(&pathdiff::diff_paths(&file, folder).unwrap_or(file).to_string_lossy().replace(MAIN_SEPARATOR, "/"))
}

fn key(key: &Key) -> String {
    match key {
        Key::Index(index) => index.to_string(),
        Key::Name(name) => text(name),
    }
}

fn float(number: f64) -> String {
    format!("{number:?}").to_lowercase()
}

fn floats(numbers: &[f64]) -> String {
    format!("[{}]", numbers.iter().copied().map(float).collect::<Vec<_>>().join(", "))
}

fn value(value: &Value) -> String {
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
