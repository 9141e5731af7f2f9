//! The timeline's bar, under the toolbar.

use egui::{Button, Label, RichText, Sense, Ui, vec2};

use super::{PanelContext, theme};
use crate::window::request::{Request, Seek};

const TRACK_HEIGHT: f32 = 6.0;
const HANDLE_RADIUS: f32 = 6.0;

pub fn show(ui: &mut Ui, context: &mut PanelContext) {
    let Some(range) = context.session.stage.timeline() else { return };
    let (first, last, now) = (*range.start(), *range.end(), context.session.runtime().ticks());
    ui.horizontal(|ui| {
        context.bind_button(ui.add_enabled(now > first, Button::new("Back")), ",", Request::Seek(Seek::Back));
        context.bind_button(ui.button("Step"), ".", Request::Seek(Seek::Forward));
        let (text, color) = match now < last {
            true => (format!("tick {now} of {last}"), theme::HIGHLIGHT),
            false => (format!("tick {now}"), theme::FAINT),
        };
        // Its width is fixed, so that the track does not move under a pointer that drags it.
        ui.add_sized([150.0, 18.0], Label::new(RichText::new(text).monospace().color(color)).truncate());

        let span = (last - first) as f32;
        if let Some(share) = show_track(ui, if last > first { now.saturating_sub(first) as f32 / span } else { 1.0 }) {
            context.requests.push(Request::Seek(Seek::To(first + (share * span).round() as u64)));
        }
    });
}

/// A slider from 0 to 1 that fills the row. Returns where the pointer holds it, if it does.
fn show_track(ui: &mut Ui, share: f32) -> Option<f32> {
    let size = vec2(ui.available_width().max(4.0 * HANDLE_RADIUS), ui.spacing().interact_size.y);
    let (rect, response) = ui.allocate_exact_size(size, Sense::click_and_drag());
    let track = rect.shrink2(vec2(HANDLE_RADIUS, (rect.height() - TRACK_HEIGHT) / 2.0));
    let handle = track.left_center() + vec2(track.width() * share, 0.0);
    ui.painter().rect_filled(track, TRACK_HEIGHT / 2.0, theme::CONTROL);
    ui.painter().rect_filled(track.with_max_x(handle.x), TRACK_HEIGHT / 2.0, theme::ACCENT);
    ui.painter().circle_filled(handle, HANDLE_RADIUS, theme::TEXT);

    let response = response.on_hover_text("Drag back through the last minute. Playing on drops what came later.");
    let pointer = response.interact_pointer_pos()?;
    Some(((pointer.x - track.left()) / track.width()).clamp(0.0, 1.0))
}
