//! Exposure, the light meter, the picture's settings and the file's lights.

use std::pin::Pin;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use egui::{Area, Order, RichText, Slider, Ui, vec2};
use gltf_runtime::Value;
use gltf_runtime::glam::{UVec2, Vec3};
use gltf_runtime::render::{Background, Exposure, Reading, Settings, ToneMapper};
use gltf_runtime::scenario::Action;

use super::properties::{self, LIGHTS};
use super::{PanelContext, quality, theme, value};
use crate::session::{Session, address};

/// A figure that changed in every frame could not be read.
const METERING_INTERVAL: Duration = Duration::from_millis(100);
const LABEL_WIDTH: f32 = 104.0;

pub type PendingReading = Pin<Box<dyn Future<Output = Option<Reading>>>>;

#[derive(Default)]
pub struct Meter {
    reading: Option<Reading>,
    is_under_pointer: bool,
    taken: Option<Instant>,
    /// The next reading, and whether it is of the pixel under the pointer.
    pending: Option<(PendingReading, bool)>,
}

impl Meter {
    /// Never waits: a reading shows in a later frame. With no pointer on the scene, any pixel serves for the exposure.
    pub fn update(&mut self, pointer: Option<UVec2>, read: impl FnOnce(UVec2) -> PendingReading) {
        if let Some((pending, is_under_pointer)) = &mut self.pending {
            // Each frame asks again, so there is nothing to wake.
            if let Poll::Ready(reading) = pending.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
                (self.reading, self.is_under_pointer) = (reading, *is_under_pointer);
                self.pending = None;
            }
        }
        if self.pending.is_none() && self.taken.is_none_or(|taken| taken.elapsed() >= METERING_INTERVAL) {
            self.pending = Some((read(pointer.unwrap_or_default()), pointer.is_some()));
            self.taken = Some(Instant::now());
        }
    }

    fn luminance(&self) -> Option<String> {
        const REC_709: Vec3 = Vec3::new(0.2126, 0.7152, 0.0722);
        let reading = self.reading.filter(|_| self.is_under_pointer)?;
        Some(format!("{} cd/m²", value::number(Vec3::from(reading.luminance).dot(REC_709).into())))
    }

    pub fn show_at_pointer(&self, ui: &Ui) {
        if let Some((pointer, luminance)) = ui.ctx().pointer_latest_pos().zip(self.luminance()) {
            let area = Area::new(ui.scope_id().with("meter")).order(Order::Tooltip).interactable(false);
            area.fixed_pos(pointer + vec2(14.0, 14.0)).show(ui.ctx(), |ui| {
                theme::overlay_frame().show(ui, |ui| ui.add(egui::Label::new(luminance).extend()));
            });
        }
    }
}

pub fn show(ui: &mut Ui, context: &mut PanelContext, file: usize, meter: &Meter) {
    theme::heading(ui, "Exposure");
    show_exposure(ui, context.settings, meter);
    theme::heading(ui, "Picture");
    show_picture(ui, context.settings);
    theme::heading(ui, "Quality");
    quality::show(ui, context.quality, context.settings);
    theme::heading(ui, "Lights");
    show_lights(ui, context.session, file);
}

fn show_exposure(ui: &mut Ui, settings: &mut Settings, meter: &Meter) {
    let current = meter.reading.map_or(0.0, |reading| reading.ev100);
    ui.label(RichText::new(format!("EV100 {current:.1}")).size(22.0));
    let mut is_automatic = settings.exposure == Exposure::Auto;
    let mut ev100 = if let Exposure::Ev100(fixed) = settings.exposure { fixed } else { current };
    ui.horizontal(|ui| {
        let is_toggled = ui.checkbox(&mut is_automatic, "Automatic").changed();
        ui.spacing_mut().slider_width = 150.0;
        let slider = Slider::new(&mut ev100, -6.0..=18.0).clamping(egui::SliderClamping::Never).fixed_decimals(1);
        if ui.add(slider).changed() && ev100.is_finite() || is_toggled && !is_automatic {
            settings.exposure = Exposure::Ev100(ev100);
        } else if is_toggled {
            settings.exposure = Exposure::Auto;
        }
    });
    theme::row(ui, "Light meter", LABEL_WIDTH, |ui| match meter.luminance() {
        Some(luminance) => ui.label(luminance),
        None => theme::faint_label(ui, "Point at the scene"),
    });
}

fn show_picture(ui: &mut Ui, settings: &mut Settings) {
    use ToneMapper::{Aces, Agx, Neutral};
    theme::row(ui, "Tone mapping", LABEL_WIDTH, |ui| {
        ui.spacing_mut().item_spacing.x = 1.0;
        for (mapper, name) in [(Neutral, "Neutral"), (Agx, "AgX"), (Aces, "ACES"), (ToneMapper::None, "None")] {
            ui.selectable_value(&mut settings.tone_mapper, mapper, name);
        }
    });
    theme::row(ui, "Background", LABEL_WIDTH, |ui| {
        ui.selectable_value(&mut settings.background, Background::Auto, "The scene's");
        ui.selectable_value(&mut settings.background, Background::Sky, "Environment");
    });
    theme::row(ui, "Environment", LABEL_WIDTH, |ui| {
        let slider = Slider::new(&mut settings.environment_intensity, 0.0..=4.0).clamping(egui::SliderClamping::Edits);
        ui.add(slider.fixed_decimals(2).suffix("×"));
    });
    ui.checkbox(&mut settings.collider_outlines, "Colliders");
}

fn show_lights(ui: &mut Ui, session: &mut Session, file: usize) {
    let instance = session.instances[file];
    let lights: Vec<_> =
        session.runtime().lights().filter(|it| session.locate(*it).is_some_and(|it| it.0 == file)).collect();
    theme::faint_label(ui, if lights.is_empty() { "None" } else { "A sun is in lux, and a lamp in candela." });
    theme::long_list(ui, egui::ScrollArea::vertical().id_salt("lights"), lights.len(), |ui, row| {
        let light =
            session.locate(lights[row]).and_then(|(_, node)| properties::light_of(session.runtime(), instance, node));
        let Some(light) = light else { return };
        theme::row(ui, &session.name_of(lights[row]), LABEL_WIDTH, |ui| {
            for pointer in ["color", "intensity"].map(|key| format!("{LIGHTS}/{light}/{key}")) {
                let now = session.runtime().get::<Value>(instance, &pointer).ok();
                if let Some(edited) = now.and_then(|now| value::edit(ui, &now, &pointer)) {
                    session.act(Action::Set(address(file, pointer), edited));
                }
            }
        });
    });
}
