//! The preset, the render scale and the effects.

use egui::{Slider, Ui};
use gltf_runtime::render::{Quality, Settings};

use super::theme;
use crate::picture::QualityChoice;
use crate::window::quality::QualityControl;

pub fn show(ui: &mut Ui, control: &mut QualityControl, settings: &Settings) {
    let mut choice = control.choice();
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 1.0;
        ui.selectable_value(&mut choice.preset, None, "Auto");
        for preset in [Quality::Lowest, Quality::Low, Quality::Medium, Quality::High] {
            ui.selectable_value(&mut choice.preset, Some(preset), format!("{preset:?}"));
        }
    });
    // Picking a preset is also how to hand the effects back to it.
    if choice.preset != control.choice().preset {
        choice = QualityChoice { preset: choice.preset, render_scale: choice.render_scale, ..Default::default() };
    }

    theme::row(ui, "Render scale", 80.0, |ui| {
        let (mut is_automatic, mut scale) = (choice.render_scale.is_none(), settings.render_scale);
        if ui.checkbox(&mut is_automatic, "Adapt").changed() {
            choice.render_scale = (!is_automatic).then_some(scale);
        }
        // The slider must not round the value that it is only showing.
        let slider = Slider::new(&mut scale, 0.25..=1.0).clamping(egui::SliderClamping::Edits);
        if ui.add(slider.fixed_decimals(2).suffix("×")).changed() {
            choice.render_scale = Some(scale);
        }
    });

    ui.columns(2, |columns| {
        effect(&mut columns[0], "Shadows", settings.shadows, &mut choice.shadows);
        effect(&mut columns[0], "Ambient occlusion", settings.ambient_occlusion, &mut choice.ambient_occlusion);
        effect(&mut columns[1], "Multisampling", settings.msaa, &mut choice.msaa);
        effect(&mut columns[1], "Bloom", settings.bloom, &mut choice.bloom);
    });
    show_status(ui, control);
    control.choose(choice);
}

fn effect(ui: &mut Ui, name: &str, mut is_on: bool, choice: &mut Option<bool>) {
    if ui.checkbox(&mut is_on, name).changed() {
        *choice = Some(is_on);
    }
}

pub fn show_status(ui: &mut Ui, control: &QualityControl) {
    let QualityChoice { preset, render_scale, .. } = control.choice();
    let how = if preset.is_some() && render_scale.is_some() { "" } else { ", chosen automatically" };
    theme::faint_label(ui, format!("Quality is {}{how}.", control.summary()));
}
