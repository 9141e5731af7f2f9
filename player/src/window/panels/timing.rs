//! Where the time goes.

use std::time::Duration;

use egui::{RichText, Sense, Ui, vec2};
use gltf_runtime::Runtime;
use gltf_runtime::render::FrameStats;

use super::theme;

/// How much of each figure is the latest measurement. The rest is the earlier ones, so that it can be read.
const SMOOTHING: f64 = 0.1;

#[derive(Default)]
pub struct Timing {
    systems: Vec<(String, Average)>,
    frame: Average,
    drawing: Average,
    stats: FrameStats,
}

#[derive(Default)]
struct Average {
    milliseconds: f64,
    count: u32,
}

impl Average {
    fn add(&mut self, time: Duration) {
        self.count = self.count.saturating_add(1);
        self.milliseconds +=
            (time.as_secs_f64() * 1e3 - self.milliseconds) * SMOOTHING.max(f64::from(self.count).recip());
    }
}

impl Timing {
    pub fn record_tick(&mut self, runtime: &Runtime) {
        for (system, time) in runtime.tick_times() {
            let index = self.systems.iter().position(|(known, _)| known == system).unwrap_or(self.systems.len());
            if index == self.systems.len() {
                self.systems.push((system.to_owned(), Average::default()));
            }
            self.systems[index].1.add(time);
        }
    }

    pub fn record_frame(&mut self, whole: Duration, drawing: Duration, stats: FrameStats) {
        self.frame.add(whole);
        self.drawing.add(drawing);
        self.stats = stats;
    }

    pub fn show(&self, ui: &mut Ui, runtime: &Runtime) {
        let (frame, tick) = (self.frame.milliseconds, self.systems.iter().map(|(_, it)| it.milliseconds).sum());
        theme::heading(ui, "A frame");
        ui.label(RichText::new(format!("{:.0} frames a second", 1e3 / frame.max(1e-3))).size(22.0));
        bar(ui, "Whole", frame, frame);
        bar(ui, "Drawing", self.drawing.milliseconds, frame).on_hover_text("With the wait for the GPU and the display");
        bar(ui, "Tick", tick, frame);

        theme::heading(ui, "A tick");
        for (system, average) in &self.systems {
            bar(ui, system, average.milliseconds, tick);
        }

        theme::heading(ui, "Counts");
        let counts = [
            ("Draw calls", self.stats.draw_calls),
            ("In view", self.stats.primitives),
            ("Entities", runtime.world().len() as usize),
            ("Awake bodies", runtime.rapier().active_bodies().count()),
        ];
        for (name, count) in counts {
            theme::row(ui, name, 90.0, |ui| ui.monospace(format!("{count:8}")));
        }
    }
}

fn bar(ui: &mut Ui, name: &str, milliseconds: f64, of: f64) -> egui::Response {
    theme::row(ui, name, 90.0, |ui| {
        ui.monospace(format!("{milliseconds:8.3} ms"));
        let (track, response) = ui.allocate_exact_size(vec2(ui.available_width(), 8.0), Sense::hover());
        let share = (milliseconds / of.max(1e-9)).min(1.0) as f32;
        ui.painter().rect_filled(track, 2.0, theme::BACKGROUND);
        ui.painter().rect_filled(track.with_max_x(track.left() + track.width() * share), 2.0, theme::ACCENT);
        response
    })
}
