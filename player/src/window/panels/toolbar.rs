//! The bar at the top: time, cameras, and the panels' buttons.

use egui::{Align2, Area, Button, ComboBox, RichText, Ui};

use super::{Desk, Panels, theme, timeline};
use crate::window::request::{CameraMode, Pace, Panel, Request};

/// The one control that shows when the tools do not.
pub fn show_opener(ui: &Ui, desk: &mut Desk) {
    Area::new(ui.scope_id().with("opener")).anchor(Align2::RIGHT_TOP, [-8.0, 8.0]).show(ui.ctx(), |ui| {
        let button = Button::new("Tools").fill(theme::PANEL.gamma_multiply(0.6));
        desk.offer(ui.add(button), "Esc", Request::ToggleTools);
    });
}

impl Desk<'_> {
    /// Makes a button do what a key does.
    pub(super) fn offer(&mut self, button: egui::Response, key: &str, request: Request) {
        if button.on_hover_text(format!("Key: {key}")).clicked() {
            self.requests.push(request);
        }
    }
}

impl Panels {
    pub(super) fn show_toolbar(&mut self, ui: &mut Ui, desk: &mut Desk) {
        ui.add_space(3.0);
        ui.horizontal_wrapped(|ui| {
            show_pace(ui, desk);
            ui.separator();
            show_cameras(ui, desk);
            ui.separator();
            self.show_files(ui, desk);
            for (digit, panel) in (1..).zip(Panel::ALL) {
                let warnings = if panel == Panel::Log { desk.session.history().warnings.len() } else { 0 };
                let label = match warnings {
                    0 => RichText::new(format!("{panel:?}")),
                    count => RichText::new(format!("{panel:?} ({count})")).color(theme::LIVE),
                };
                desk.offer(
                    ui.selectable_label(self.is_open(panel), label),
                    &digit.to_string(),
                    Request::TogglePanel(panel),
                );
            }
            ui.separator();
            desk.offer(ui.button("Hide"), "Esc", Request::ToggleTools);
            if desk.is_recording {
                ui.colored_label(theme::DANGER, "Recording");
            }
        });
        timeline::show(ui, desk);
        ui.add_space(2.0);
    }

    fn show_files(&mut self, ui: &mut Ui, desk: &Desk) {
        let files = desk.session.files().enumerate();
        let names: Vec<_> =
            files.map(|(at, it)| theme::name(it.file_name().and_then(|it| it.to_str()), "file", at)).collect();
        if names.len() > 1 {
            let mut file = self.file;
            ComboBox::from_id_salt("file").show_index(ui, &mut file, names.len(), |file| &names[file]);
            self.show_file(file);
        }
    }
}

fn show_pace(ui: &mut Ui, desk: &mut Desk) {
    let pause = Button::new(if desk.clock.is_paused() { "Play" } else { "Pause" }).min_size([48.0, 0.0].into());
    desk.offer(ui.add(pause.selected(desk.clock.is_paused())), "P", Request::Pace(Pace::TogglePause));
    desk.offer(ui.button("Restart"), "F5", Request::Restart);
    desk.offer(ui.button("−"), "-", Request::Pace(Pace::Slower));
    ui.add_sized([38.0, 18.0], egui::Label::new(format!("{}×", desk.clock.speed())));
    desk.offer(ui.button("+"), "+", Request::Pace(Pace::Faster));
    let time = RichText::new(format!("{:7.2} s", desk.session.runtime().time())).monospace().color(theme::FAINT);
    ui.label(time);
}

fn show_cameras(ui: &mut Ui, desk: &mut Desk) {
    for mode in [CameraMode::Orbit, CameraMode::Fly, CameraMode::Walk] {
        desk.offer(ui.selectable_label(desk.camera == mode, format!("{mode:?}")), "V", Request::Camera(mode));
    }
    ui.menu_button("Views", |ui| {
        desk.offer(ui.button("The first view"), "Home", Request::ResetCamera);
        desk.offer(ui.button("Frame the selection"), "Z", Request::FrameSelection);
        desk.offer(ui.button("Take a screenshot"), "F12", Request::Screenshot);
        ui.separator();
        let cameras: Vec<_> = desk.session.runtime().cameras().collect();
        egui::ScrollArea::vertical().show(ui, |ui| {
            for camera in cameras {
                desk.offer(ui.button(desk.session.name_of(camera)), "N", Request::LookThrough(camera));
            }
        });
    });
}
