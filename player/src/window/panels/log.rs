//! The files' warnings, and what their graphs log.

use egui::{Label, RichText, ScrollArea, Ui};

use super::theme;
use crate::session::Session;

/// The rest are in the terminal.
const SHOWN_WARNINGS: usize = 200;

pub fn show(ui: &mut Ui, session: &Session) {
    let mut history = session.history();
    theme::heading(ui, "Warnings");
    ScrollArea::vertical().id_salt("warnings").auto_shrink([false, true]).max_height(ui.available_height() / 2.0).show(
        ui,
        |ui| {
            for (file, warning) in history.warnings.iter().take(SHOWN_WARNINGS) {
                ui.colored_label(theme::HIGHLIGHT, theme::truncated(&warning.message));
                if !warning.pointer.is_empty() {
                    let place = theme::truncated(&crate::session::address(*file, &warning.pointer));
                    ui.add(Label::new(RichText::new(place).monospace().color(theme::FAINT)).selectable(true));
                }
                ui.add_space(2.0);
            }
            match history.warnings.len() {
                0 => drop(theme::faint_label(ui, "None")),
                1..=SHOWN_WARNINGS => {}
                count => drop(theme::faint_label(ui, format!("and {} more", count - SHOWN_WARNINGS))),
            }
        },
    );

    theme::heading(ui, "The graph's log");
    if history.log.is_empty() {
        theme::faint_label(ui, "Nothing yet");
    } else if ui.button("Clear").clicked() {
        history.log.clear();
    }
    let until = session.rewound_to().unwrap_or(u64::MAX);
    let lines: Vec<_> = history.log.iter().filter(|line| line.tick <= until).collect();
    theme::long_list(ui, ScrollArea::vertical().id_salt("log").stick_to_bottom(true), lines.len(), |ui, row| {
        let line = lines[row];
        ui.label(RichText::new(format!("{:>5}", line.tick)).monospace().color(theme::FAINT));
        let color = if line.is_error { theme::DANGER } else { theme::TEXT };
        ui.add(Label::new(RichText::new(theme::truncated(&line.text)).color(color)).truncate());
    });
}
