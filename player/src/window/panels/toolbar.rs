//! The bar at the top: time, cameras, and the panels' buttons.

use egui::{Align2, Area, Button, ComboBox, RichText, Ui};

use super::{PanelContext, Panels, theme, timeline};
use crate::window::request::{CameraMode, ClockCommand, Panel, Request};

/// The one control that shows when the tools do not.
pub fn show_opener(ui: &Ui, context: &mut PanelContext) {
    Area::new(ui.scope_id().with("opener")).anchor(Align2::RIGHT_TOP, [-8.0, 8.0]).show(ui.ctx(), |ui| {
        let button = Button::new("Tools").fill(theme::PANEL.gamma_multiply(0.6));
        context.bind_button(ui.add(button), "Esc", Request::ToggleTools);
    });
}

impl PanelContext<'_> {
    /// Makes a button do what a key does.
    pub(super) fn bind_button(&mut self, button: egui::Response, key: &str, request: Request) {
        if button.on_hover_text(format!("Key: {key}")).clicked() {
            self.requests.push(request);
        }
    }
}

impl Panels {
    pub(super) fn show_toolbar(&mut self, ui: &mut Ui, context: &mut PanelContext) {
        ui.add_space(3.0);
        ui.horizontal_wrapped(|ui| {
            show_clock(ui, context);
            ui.separator();
            show_cameras(ui, context);
            ui.separator();
            self.show_files(ui, context);
            for (digit, panel) in (1..).zip(Panel::ALL) {
                let warnings = if panel == Panel::Log { context.session.history().warnings.len() } else { 0 };
                let label = match warnings {
                    0 => RichText::new(format!("{panel:?}")),
                    count => RichText::new(format!("{panel:?} ({count})")).color(theme::HIGHLIGHT),
                };
                context.bind_button(
                    ui.selectable_label(self.is_open(panel), label),
                    &digit.to_string(),
                    Request::TogglePanel(panel),
                );
            }
            ui.separator();
            context.bind_button(ui.button("Hide"), "Esc", Request::ToggleTools);
            if context.is_recording {
                ui.colored_label(theme::DANGER, "Recording");
            }
        });
        timeline::show(ui, context);
        ui.add_space(2.0);
    }

    fn show_files(&mut self, ui: &mut Ui, context: &PanelContext) {
        let files = context.session.files().enumerate();
        let names: Vec<_> =
            files.map(|(at, it)| theme::name(it.file_name().and_then(|it| it.to_str()), "file", at)).collect();
        if names.len() > 1 {
            let mut file = self.file;
            ComboBox::from_id_salt("file").show_index(ui, &mut file, names.len(), |file| &names[file]);
            self.show_file(file);
        }
    }
}

fn show_clock(ui: &mut Ui, context: &mut PanelContext) {
    let pause = Button::new(if context.clock.is_paused() { "Play" } else { "Pause" }).min_size([48.0, 0.0].into());
    context.bind_button(
        ui.add(pause.selected(context.clock.is_paused())),
        "P",
        Request::Clock(ClockCommand::TogglePause),
    );
    context.bind_button(ui.button("Restart"), "F5", Request::Restart);
    context.bind_button(ui.button("−"), "-", Request::Clock(ClockCommand::Slower));
    ui.add_sized([38.0, 18.0], egui::Label::new(format!("{}×", context.clock.speed())));
    context.bind_button(ui.button("+"), "+", Request::Clock(ClockCommand::Faster));
    let time = RichText::new(format!("{:7.2} s", context.session.runtime().time())).monospace().color(theme::FAINT);
    ui.label(time);
}

fn show_cameras(ui: &mut Ui, context: &mut PanelContext) {
    for &mode in CameraMode::available(context.session) {
        context.bind_button(
            ui.selectable_label(context.camera == mode, format!("{mode:?}")),
            "V",
            Request::Camera(mode),
        );
    }
    ui.menu_button("Views", |ui| {
        context.bind_button(ui.button("The first view"), "Home", Request::ResetCamera);
        context.bind_button(ui.button("Frame the selection"), "Z", Request::FrameSelection);
        context.bind_button(ui.button("Take a screenshot"), "F12", Request::Screenshot);
        ui.separator();
        let cameras: Vec<_> = context.session.runtime().cameras().collect();
        egui::ScrollArea::vertical().show(ui, |ui| {
            for camera in cameras {
                context.bind_button(ui.button(context.session.name_of(camera)), "N", Request::LookThrough(camera));
            }
        });
    });
}
