//! What floats over the scene for a while: progress, errors, hints and news.

use std::time::{Duration, Instant};

use egui::{Align2, Area, ProgressBar, Rect, RichText, Ui, Vec2};

use super::{Desk, theme};
use crate::terminal;
use crate::window::request::CameraMode;

const SHOWN_FOR: Duration = Duration::from_secs(6);

#[derive(Default)]
pub struct Notices {
    /// Why the last file that was opened or saved is not the one that plays.
    load_error: Option<String>,
    news: Option<(String, Instant)>,
}

impl Notices {
    /// Says it in the terminal too.
    pub fn tell(&mut self, news: String) {
        terminal::note(&news);
        self.hint(&news);
    }

    fn hint(&mut self, hint: &str) {
        self.news = Some((theme::brief(hint), Instant::now()));
    }

    pub fn greet(&mut self) {
        self.hint("Click things. Drag to look around. V to fly or walk, Esc for the tools, F1 for all the keys.");
    }

    pub fn explain(&mut self, mode: CameraMode) {
        self.hint(match mode {
            CameraMode::Orbit => "Orbiting: drag to turn, right-drag to pan, and scroll to zoom.",
            CameraMode::Fly => "Flying: W A S D to move, R and F to rise and sink, drag to look, scroll for speed.",
            CameraMode::Walk => "Walking: W A S D to move, Shift to run, Space to jump, drag to look.",
        });
    }

    pub fn set_load_error(&mut self, error: Option<&anyhow::Error>) {
        self.load_error = error.map(|error| format!("error: {error:#}")).inspect(|error| terminal::note(error));
    }

    pub fn load_error(&self) -> Option<String> {
        self.load_error.as_deref().map(theme::brief)
    }

    pub fn show(&mut self, ui: &Ui, scene: Rect, desk: &Desk) {
        let is_empty = desk.session.instances.is_empty();
        if is_empty {
            ui.painter().rect_filled(scene, 0.0, theme::WELL);
        }
        let (top, inset) = (if is_empty { Align2::CENTER_CENTER } else { Align2::CENTER_TOP }, scene.shrink(12.0));
        if let Some(progress) = &desk.progress {
            float(ui, "progress", top, inset, |ui| {
                ui.label(theme::brief(&progress.doing));
                let bar = ProgressBar::new(progress.share).animate(true).fill(theme::ACCENT);
                ui.add(bar.desired_width(inset.width().clamp(1.0, 280.0)).desired_height(8.0));
            });
        } else if let Some(error) = self.load_error() {
            float(ui, "error", top, inset, |ui| {
                ui.colored_label(theme::DANGER, error);
                let outlook =
                    if is_empty { "It opens once it is mended." } else { "The last scene that loaded plays on." };
                theme::remark(ui, outlook);
            });
        } else if is_empty {
            float(ui, "empty", top, inset, |ui| drop(ui.label(RichText::new("Drop a glTF file here").size(18.0))));
        }

        self.news.take_if(|(_, since)| since.elapsed() > SHOWN_FOR);
        if let Some(news) = desk.prompt.or(self.news.as_ref().map(|(news, _)| news.as_str())).filter(|_| !is_empty) {
            float(ui, news, Align2::CENTER_BOTTOM, inset, |ui| drop(ui.label(news)));
        }
    }
}

/// It lets the pointer through to the scene.
fn float(ui: &Ui, id: &str, anchor: Align2, within: Rect, show: impl FnOnce(&mut Ui)) {
    let area = Area::new(ui.scope_id().with(id)).constrain_to(within).anchor(anchor, Vec2::ZERO).interactable(false);
    area.show(ui.ctx(), |ui| {
        ui.set_max_width(within.width().clamp(40.0, 640.0));
        theme::bubble().show(ui, show);
    });
}
