//! Messages over the scene: progress, errors, hints and notifications.

use std::time::{Duration, Instant};

use egui::{Align2, Area, ProgressBar, Rect, RichText, Ui, Vec2};

use super::{PanelContext, theme};
use crate::terminal;
use crate::window::request::{CameraMode, Request};

const SHOWN_FOR: Duration = Duration::from_secs(6);

#[derive(Default)]
pub struct Notices {
    /// Why the last file that was opened or saved is not the one that plays.
    load_error: Option<String>,
    message: Option<(String, Instant)>,
    /// What automatic quality last chose. It has a corner of its own, since it comes unasked.
    quality: Option<(String, Instant)>,
}

impl Notices {
    /// Shows a message for a while, and prints it in the terminal.
    pub fn notify(&mut self, message: String) {
        terminal::note(&message);
        self.hint(&message);
    }

    pub fn notify_of_quality(&mut self, message: &str) {
        let message = format!("note: {message}");
        terminal::note(&message);
        self.quality = Some((message, Instant::now()));
    }

    fn hint(&mut self, hint: &str) {
        self.message = Some((theme::truncated(hint), Instant::now()));
    }

    pub fn show_welcome(&mut self) {
        self.hint("Click things. Drag to look around. V to fly or walk, Esc for the tools, F1 for all the keys.");
    }

    pub fn show_camera_hint(&mut self, mode: CameraMode) {
        self.hint(match mode {
            CameraMode::Orbit => "Orbiting: drag to turn, right-drag to pan, and scroll to zoom.",
            CameraMode::Fly => "Flying: W A S D to move, R and F to rise and sink, drag to look, scroll for speed.",
            CameraMode::Walk => "Walking: W A S D to move, Shift to run, Space to jump, drag to look.",
            CameraMode::Avatar => "Avatar: W A S D to move, Shift to run, Space to jump, drag to look, scroll to zoom.",
        });
    }

    pub fn set_load_error(&mut self, error: Option<&anyhow::Error>) {
        self.load_error = error.map(|error| format!("error: {error:#}"));
        if let Some(error) = &self.load_error {
            terminal::note(error);
        }
    }

    pub fn load_error(&self) -> Option<String> {
        self.load_error.as_deref().map(theme::truncated)
    }

    pub fn show(&mut self, ui: &Ui, scene: Rect, context: &mut PanelContext) {
        let is_empty = context.session.instances.is_empty();
        if is_empty {
            ui.painter().rect_filled(scene, 0.0, theme::BACKGROUND);
        }
        let (top, inset) = (if is_empty { Align2::CENTER_CENTER } else { Align2::CENTER_TOP }, scene.shrink(12.0));
        if let Some(progress) = &context.progress {
            float_as(ui, "progress", top, inset, true, |ui| {
                ui.label(theme::truncated(&progress.doing));
                let bar = ProgressBar::new(progress.share).animate(true).fill(theme::ACCENT);
                ui.add(bar.desired_width(inset.width().clamp(1.0, 280.0)).desired_height(8.0));
                if ui.button("Cancel").clicked() {
                    context.requests.push(Request::CancelLoad);
                }
            });
        } else if let Some(error) = self.load_error() {
            float(ui, "error", top, inset, |ui| {
                ui.colored_label(theme::DANGER, error);
                let outlook =
                    if is_empty { "It opens once it is fixed." } else { "The last scene that loaded plays on." };
                theme::faint_label(ui, outlook);
            });
        } else if is_empty {
            float(ui, "empty", top, inset, |ui| drop(ui.label(RichText::new("Drop a glTF file here").size(18.0))));
        }

        self.quality.take_if(|(_, since)| since.elapsed() > SHOWN_FOR);
        if let Some((message, _)) = &self.quality {
            float(ui, message, Align2::LEFT_TOP, inset, |ui| drop(theme::faint_label(ui, message)));
        }

        self.message.take_if(|(_, since)| since.elapsed() > SHOWN_FOR);
        if let Some(message) =
            context.prompt.or(self.message.as_ref().map(|(message, _)| message.as_str())).filter(|_| !is_empty)
        {
            float(ui, message, Align2::CENTER_BOTTOM, inset, |ui| drop(ui.label(message)));
        }
    }
}

/// A box over the scene, which lets the pointer through.
fn float(ui: &Ui, id: &str, anchor: Align2, within: Rect, show: impl FnOnce(&mut Ui)) {
    float_as(ui, id, anchor, within, false, show);
}

fn float_as(ui: &Ui, id: &str, anchor: Align2, within: Rect, takes_pointer: bool, show: impl FnOnce(&mut Ui)) {
    let area =
        Area::new(ui.scope_id().with(id)).constrain_to(within).anchor(anchor, Vec2::ZERO).interactable(takes_pointer);
    area.show(ui.ctx(), |ui| {
        ui.set_max_width(within.width().clamp(40.0, 640.0));
        theme::overlay_frame().show(ui, show);
    });
}
