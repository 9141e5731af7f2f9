//! How sound is heard, and each of a file's audio sources.

use egui::{Slider, Ui};
use gltf_runtime::audio::Spatialization;
use gltf_runtime::scenario::Action;

use super::{PanelContext, content, theme};
use crate::session::indexed;
use crate::window::audio_output::SoundSettings;
use crate::window::request::Request;

const LABEL_WIDTH: f32 = 60.0;

pub fn show(ui: &mut Ui, context: &mut PanelContext, file: usize) {
    theme::heading(ui, "Output");
    let mut settings = context.audio_output.settings;
    show_settings(ui, &mut settings);
    if settings != context.audio_output.settings {
        context.requests.push(Request::Sound(settings));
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

fn show_settings(ui: &mut Ui, settings: &mut SoundSettings) {
    for (label, factor) in [("Volume", &mut settings.volume), ("Doppler", &mut settings.doppler_factor)] {
        let slider = Slider::new(factor, 0.0..=2.0).clamping(egui::SliderClamping::Edits).fixed_decimals(2);
        theme::row(ui, label, LABEL_WIDTH, |ui| ui.add(slider));
    }
    theme::row(ui, "Direction", LABEL_WIDTH, |ui| {
        ui.selectable_value(&mut settings.spatialization, Spatialization::Pan, "Pan");
        ui.selectable_value(&mut settings.spatialization, Spatialization::Hrtf, "HRTF").on_hover_text("For headphones");
    });
}
