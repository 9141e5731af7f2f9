//! Colours, sizes, and the few widgets that several panels share.

use egui::{Color32, Context, CornerRadius, FontId, Frame, Label, Response, RichText, TextStyle, Theme, Ui, vec2};

use crate::terminal;

pub const ACCENT: Color32 = Color32::from_rgb(0x5c, 0xb3, 0xff);
pub const HIGHLIGHT: Color32 = Color32::from_rgb(0xff, 0xc4, 0x4d);
pub const DANGER: Color32 = Color32::from_rgb(0xff, 0x6b, 0x61);
pub const TEXT: Color32 = Color32::from_rgb(0xdd, 0xe1, 0xe8);
pub const FAINT: Color32 = Color32::from_rgb(0x93, 0x9a, 0xa6);
pub const PANEL: Color32 = Color32::from_rgb(0x1f, 0x22, 0x28);
pub const BACKGROUND: Color32 = Color32::from_rgb(0x15, 0x17, 0x1b);
pub const CONTROL: Color32 = Color32::from_rgb(0x31, 0x36, 0x3f);

pub fn apply(context: &Context) {
    context.set_theme(Theme::Dark);
    context.all_styles_mut(|style| {
        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) = (PANEL, PANEL, BACKGROUND);
        (visuals.selection.bg_fill, visuals.selection.stroke.color) =
            (Color32::from_rgb(0x24, 0x5a, 0x8c), Color32::WHITE);
        (visuals.slider_trailing_fill, visuals.weak_text_color) = (true, Some(FAINT));
        let widgets = &mut visuals.widgets;
        (widgets.noninteractive.fg_stroke.color, widgets.inactive.fg_stroke.color) = (TEXT, TEXT);
        (widgets.inactive.bg_fill, widgets.inactive.weak_bg_fill) = (CONTROL, CONTROL);
        widgets.noninteractive.bg_stroke.color = CONTROL;

        style.text_styles.insert(TextStyle::Monospace, FontId::monospace(11.5));
        (style.spacing.item_spacing, style.spacing.button_padding) = (vec2(6.0, 4.0), vec2(6.0, 2.0));
        style.interaction.selectable_labels = false;
    });
}

/// For what floats over the scene.
pub fn overlay_frame() -> Frame {
    Frame::new().fill(PANEL.gamma_multiply(0.92)).corner_radius(CornerRadius::same(6)).inner_margin(vec2(10.0, 6.0))
}

pub fn heading(ui: &mut Ui, text: &str) {
    ui.add_space(6.0);
    ui.label(RichText::new(text.to_uppercase()).size(11.0).extra_letter_spacing(0.8).color(ACCENT));
}

pub fn faint_label(ui: &mut Ui, text: impl Into<String>) -> Response {
    ui.label(RichText::new(text).color(FAINT))
}

/// What a file calls one of its objects, or else the object's kind and index.
pub fn name(name: Option<&str>, kind: &str, index: usize) -> String {
    name.filter(|name| !name.is_empty()).map_or_else(|| format!("{kind} {index}"), truncated)
}

/// A file's text, safe to show and short enough to lay out in every frame.
pub fn truncated(text: &str) -> String {
    const MAX_CHARS: usize = 400;
    text.char_indices()
        .nth(MAX_CHARS)
        .map_or_else(|| terminal::escape_controls(text), |(end, _)| terminal::escape_controls(&text[..end]) + "…")
}

/// A label in a column of this width, and then the controls.
pub fn row<R>(ui: &mut Ui, label: &str, width: f32, controls: impl FnOnce(&mut Ui) -> R) -> R {
    let with_label = |ui: &mut Ui| {
        let size = vec2(width, ui.spacing().interact_size.y);
        ui.allocate_ui_with_layout(size, egui::Layout::left_to_right(egui::Align::Center), |ui| {
            ui.set_min_size(size);
            ui.add(Label::new(label).truncate());
        });
        controls(ui)
    };
    ui.horizontal(with_label).inner
}

/// A list that lays out only the rows in view. Each must be one line of controls high.
pub fn long_list(ui: &mut Ui, area: egui::ScrollArea, count: usize, mut show: impl FnMut(&mut Ui, usize)) {
    area.auto_shrink([false, true]).show_rows(ui, ui.spacing().interact_size.y, count, |ui, rows| {
        for index in rows {
            ui.push_id(index, |ui| ui.horizontal(|ui| show(ui, index)));
        }
    });
}

pub fn search_box(ui: &mut Ui, text: &mut String, hint: &str, width: f32) -> Response {
    ui.add(egui::TextEdit::singleline(text).hint_text(hint).desired_width(width))
}
