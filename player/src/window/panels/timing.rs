//! Where the time goes.

use std::collections::VecDeque;
use std::time::Duration;

use egui::{RichText, Sense, Ui, vec2};
use gltf_runtime::Runtime;
use gltf_runtime::render::FrameStats;

use super::theme;

/// How much of each figure is the latest measurement. The rest is the earlier ones, so that it can be read.
const SMOOTHING: f64 = 0.1;
/// The worst time and the pipelines are over this many frames, so that a single hitch can be seen.
const RECENT_FRAMES: usize = 120;
const LABEL_WIDTH: f32 = 120.0;

#[derive(Default)]
pub struct Timing {
    systems: Vec<(String, Average)>,
    frame: Average,
    drawing: Average,
    recording: Average,
    passes: Vec<(String, Average)>,
    /// The latest is last.
    recent: VecDeque<FrameStats>,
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
            average_of(&mut self.systems, system).add(time);
        }
    }

    pub fn record_frame(&mut self, whole: Duration, drawing: Duration, stats: FrameStats) {
        self.frame.add(whole);
        self.drawing.add(drawing);
        self.recording.add(stats.cpu_time);
        if self.recent.len() == RECENT_FRAMES {
            self.recent.pop_front();
        }
        self.recent.push_back(stats);
    }

    /// A pass that the frame did without, such as a cached shadow's, counts as taking no time.
    pub fn record_passes(&mut self, gpu_times: &[(String, Duration)]) {
        if gpu_times.is_empty() {
            self.passes.clear();
        }
        for (pass, average) in &mut self.passes {
            if gpu_times.iter().all(|(timed, _)| timed != pass) {
                average.add(Duration::ZERO);
            }
        }
        for (pass, time) in gpu_times {
            average_of(&mut self.passes, pass).add(*time);
        }
    }

    pub fn show(&self, ui: &mut Ui, runtime: &Runtime) {
        let (frame, tick) = (self.frame.milliseconds, self.systems.iter().map(|(_, it)| it.milliseconds).sum());
        theme::heading(ui, "A frame");
        ui.label(RichText::new(format!("{:.0} frames a second", 1e3 / frame.max(1e-3))).size(22.0));
        bar(ui, "Whole", frame, frame);
        bar(ui, "Drawing", self.drawing.milliseconds, frame).on_hover_text("With the wait for the GPU and the display");
        let worst = self.recent.iter().map(|stats| stats.cpu_time).max().unwrap_or_default();
        bar(ui, "Recording", self.recording.milliseconds, frame).on_hover_text("The renderer's time on the CPU");
        bar(ui, "Worst recording", worst.as_secs_f64() * 1e3, frame)
            .on_hover_text(format!("Of the last {RECENT_FRAMES} frames"));
        bar(ui, "Tick", tick, frame);

        theme::heading(ui, "A tick");
        for (system, average) in &self.systems {
            bar(ui, system, average.milliseconds, tick);
        }

        theme::heading(ui, "On the GPU");
        if self.passes.is_empty() {
            theme::faint_label(ui, "No timestamps");
        }
        let all_passes = self.passes.iter().map(|(_, average)| average.milliseconds).sum();
        for (pass, average) in &self.passes {
            bar(ui, pass, average.milliseconds, all_passes);
        }

        theme::heading(ui, "Counts");
        self.show_counts(ui, runtime);
    }

    fn show_counts(&self, ui: &mut Ui, runtime: &Runtime) {
        let stats = self.recent.back().copied().unwrap_or_default();
        let counts = [
            ("Draw calls", stats.draw_calls),
            ("In all passes", stats.draws),
            ("Shadow views", stats.shadow_views),
            ("Bytes uploaded", stats.uploaded_bytes),
            ("Recent pipelines", self.recent.iter().map(|stats| stats.pipelines_created).sum()),
            ("In view", stats.primitives),
            ("Entities", runtime.world().len() as usize),
            ("Awake bodies", runtime.rapier().active_bodies().count()),
        ];
        for (name, count) in counts {
            theme::row(ui, name, LABEL_WIDTH, |ui| ui.monospace(format!("{count:8}")));
        }
    }
}

/// A new name goes last.
fn average_of<'a>(averages: &'a mut Vec<(String, Average)>, name: &str) -> &'a mut Average {
    let index = averages.iter().position(|(known, _)| known == name).unwrap_or(averages.len());
    if index == averages.len() {
        averages.push((name.to_owned(), Average::default()));
    }
    &mut averages[index].1
}

fn bar(ui: &mut Ui, name: &str, milliseconds: f64, of: f64) -> egui::Response {
    theme::row(ui, name, LABEL_WIDTH, |ui| {
        ui.monospace(format!("{milliseconds:8.3} ms"));
        let (track, response) = ui.allocate_exact_size(vec2(ui.available_width(), 8.0), Sense::hover());
        let share = (milliseconds / of.max(1e-9)).min(1.0) as f32;
        ui.painter().rect_filled(track, 2.0, theme::BACKGROUND);
        ui.painter().rect_filled(track.with_max_x(track.left() + track.width() * share), 2.0, theme::ACCENT);
        response
    })
}
