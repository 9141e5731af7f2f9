//! A file's scenes, clips and material variants.

use egui::{ProgressBar, Ui};
use gltf_runtime::scenario::Action;

use super::{PanelContext, properties, theme};
use crate::session::{Session, indexed};
use crate::window::request::Request;

pub fn show(ui: &mut Ui, context: &mut PanelContext, file: usize) {
    let (instance, session) = (context.session.instances[file], &mut *context.session);
    let Ok(asset) = session.runtime().asset(instance).cloned() else { return };

    theme::heading(ui, "Scenes");
    let shown = properties::index(session.runtime(), instance, "/scene");
    for (scene, name) in asset.scene_names().enumerate() {
        let button = egui::RadioButton::new(shown == Some(scene), theme::name(name, "scene", scene));
        let button = ui.add_enabled(file == 0, button).on_disabled_hover_text("Only the first file's scene can change");
        if button.clicked() && shown != Some(scene) {
            context.requests.push(Request::ShowScene(scene));
        }
    }
    none_if(ui, asset.scene_names().len() == 0);

    theme::heading(ui, "Clips");
    for (clip, name) in asset.clip_names().enumerate() {
        ui.horizontal(|ui| show_clip(ui, session, file, clip, &theme::name(name, "clip", clip)));
    }
    none_if(ui, asset.clip_names().len() == 0);

    theme::heading(ui, "Variants");
    let worn = session.runtime().variant(instance).ok().flatten();
    if asset.variant_names().len() > 0 && ui.radio(worn.is_none(), "The ordinary materials").clicked() {
        session.act(Action::ClearVariant(file));
    }
    for (variant, name) in asset.variant_names().enumerate() {
        if ui.radio(worn == Some(variant), theme::name(name, "variant", variant)).clicked() {
            session.act(Action::Variant(indexed(file, variant)));
        }
    }
    none_if(ui, asset.variant_names().len() == 0);
}

fn none_if(ui: &mut Ui, is_empty: bool) {
    if is_empty {
        theme::faint_label(ui, "None");
    }
}

fn show_clip(ui: &mut Ui, session: &mut Session, file: usize, clip: usize, name: &str) {
    let (instance, is_playing) = (session.instances[file], session.is_playing(session.instances[file], clip));
    let [now, end] = ["playhead", "maxTime"].map(|key| {
        session
            .runtime()
            .get(instance, &format!("/animations/{clip}/extensions/KHR_interactivity/{key}"))
            .unwrap_or(0.0)
    });
    if transport(ui, name, is_playing, [if is_playing { now } else { 0.0 }, end]) {
        session.act(if is_playing { Action::Stop } else { Action::Play }(indexed(file, clip)));
    }
}

/// A button, and a bar for how many of its seconds something has played. Returns whether the button was pressed.
pub fn transport(ui: &mut Ui, name: &str, is_playing: bool, [now, end]: [f64; 2]) -> bool {
    let button = egui::Button::new(if is_playing { "Stop" } else { "Play" }).selected(is_playing);
    let is_pressed = ui.add(button.min_size([44.0, 0.0].into())).clicked();
    let bar = ProgressBar::new(if end > 0.0 { (now / end) as f32 } else { 0.0 }).corner_radius(2);
    ui.add(bar.text(format!("{name}   {end:.2} s")));
    is_pressed
}
