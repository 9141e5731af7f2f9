//! The volume, and each of a file's audio sources.

use egui::{Slider, Ui};
use gltf_runtime::scenario::Action;

use super::{PanelContext, content, theme};
use crate::session::indexed;
use crate::window::request::Request;

pub fn show(ui: &mut Ui, context: &mut PanelContext, file: usize) {
    theme::heading(ui, "Output");
    let mut volume = context.audio_output.volume;
    let slider = Slider::new(&mut volume, 0.0..=2.0).clamping(egui::SliderClamping::Edits).fixed_decimals(2);
    if theme::row(ui, "Volume", 60.0, |ui| ui.add(slider).changed()) {
        context.requests.push(Request::Volume(volume));
    }
    if let Some(failure) = &context.audio_output.failure {
        ui.colored_label(theme::HIGHLIGHT, theme::truncated(failure));
    } else if !context.clock.is_real_time() {
        theme::faint_label(ui, "Silent while paused or at another speed.");
    }

    theme::heading(ui, "Sources");
    let (instance, session) = (context.session.instances[file], &mut *context.session);
    let Ok(asset) = session.runtime().asset(instance).cloned() else { return };
    if asset.sound_names().next().is_none() {
        theme::faint_label(ui, "None");
    }
    for (source, name) in asset.sound_names().enumerate() {
        let status = session.runtime().sound_status(instance, source).unwrap_or_default();
        let mut name = theme::name(name, "source", source);
        if status.is_playing {
            name += &format!(", heard at {:.0} dB", 20.0 * status.gain.log10());
        }
        let times = [status.position, status.duration];
        if ui.horizontal(|ui| content::transport(ui, &name, status.is_playing, times)).inner {
            session.act(Action::Sound(indexed(file, source), !status.is_playing));
        }
    }
}
