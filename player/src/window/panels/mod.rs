//! The panels. They stay out of the way until they are asked for, and one that is closed does no work.

mod content;
mod faces;
mod graph;
mod light;
mod log;
mod nodes;
mod notices;
mod properties;
mod quality;
mod sound;
#[cfg(test)]
mod tests;
pub mod theme;
mod timeline;
mod timing;
mod toolbar;
mod value;

use std::ops::ControlFlow;
use std::time::Duration;

use egui::{CursorIcon, ScrollArea, Ui};
use gltf_runtime::glam::UVec2;
use gltf_runtime::hecs::Entity;
use gltf_runtime::render::{FrameStats, Settings};

pub use self::light::PendingReading;

use self::graph::Debugger;
use self::light::Meter;
use self::nodes::NodeTree;
use self::notices::Notices;
use self::timing::Timing;
use super::audio_output::AudioOutput;
use super::clock::Clock;
use super::keys;
use super::loading::Progress;
use super::quality::QualityControl;
use super::request::{CameraMode, Panel, Request};
use super::viewport::Viewport;
use crate::session::Session;

/// All that the panels read and change in one frame.
pub struct PanelContext<'a> {
    pub session: &'a mut Session,
    pub settings: &'a mut Settings,
    pub quality: &'a mut QualityControl,
    pub clock: &'a Clock,
    pub audio_output: &'a AudioOutput,
    pub camera: CameraMode,
    pub progress: Option<Progress>,
    pub is_recording: bool,
    /// For the pointer, while it is on the scene.
    pub cursor: Option<CursorIcon>,
    pub prompt: Option<&'static str>,
    pub requests: Vec<Request>,
}

#[derive(Default)]
pub struct Panels {
    pub notices: Notices,
    has_tools: bool,
    /// The panel at the side. The graph's is at the bottom, and may be open beside it.
    side: Option<Panel>,
    has_graph: bool,
    /// The number of the file that the panels are about.
    file: usize,
    /// The number of the file whose graph is being watched.
    watched_file: Option<usize>,
    tree: NodeTree,
    debugger: Debugger,
    meter: Meter,
    timing: Timing,
}

impl Panels {
    fn is_open(&self, panel: Panel) -> bool {
        self.has_tools && if panel == Panel::Graph { self.has_graph } else { self.side == Some(panel) }
    }

    pub fn toggle_tools(&mut self) {
        self.has_tools ^= true;
    }

    pub fn toggle(&mut self, panel: Panel) {
        let opens = !self.is_open(panel);
        match panel {
            Panel::Graph => self.has_graph = opens,
            _ => self.side = opens.then_some(panel),
        }
        self.has_tools = true;
    }

    pub fn inspect(&mut self, node: Entity, session: &Session) {
        if let Some((file, node)) = session.locate(node) {
            (self.has_tools, self.side) = (true, Some(Panel::Nodes));
            self.show_file(file);
            self.tree.reveal(node);
        }
    }

    fn show_file(&mut self, file: usize) {
        if self.file != file {
            self.file = file;
            (self.tree, self.debugger) = Default::default();
        }
    }

    /// The node that is selected in the tree.
    pub fn selection(&self, session: &Session) -> Option<Entity> {
        session.runtime().find_node(*session.instances.get(self.file)?, self.tree.selection()?).ok()
    }

    /// After a restart, the selection and the breakpoints stay.
    pub fn reset(&mut self, is_restart: bool) {
        if !is_restart {
            (self.file, self.tree, self.debugger) = Default::default();
            self.notices.show_welcome();
        }
        self.tree.clear_file_cache();
        self.debugger.clear_file_cache();
    }

    /// Has the runtime measure what the open panels show, and nothing else.
    /// Returns whether a graph is watched that was not before.
    pub fn instrument(&mut self, session: &mut Session) -> bool {
        let watched_before = self.watched_file;
        self.watched_file = self.is_open(Panel::Graph).then_some(self.file);
        let runtime = session.stage.runtime_mut();
        runtime.set_profiling(self.is_profiling());
        for (file, instance) in session.instances.iter().enumerate() {
            // A file with no graph has nothing to watch.
            runtime.watch_graph(*instance, self.watched_file == Some(file)).ok();
        }
        self.watched_file.is_some() && self.watched_file != watched_before
    }

    /// Breaks if a node with a breakpoint ran in the tick.
    pub fn record_tick(&mut self, session: &Session) -> ControlFlow<()> {
        self.timing.record_tick(session.runtime());
        let instance = session.instances.get(self.file).filter(|_| self.is_open(Panel::Graph));
        let Some(hit) = instance.and_then(|it| self.debugger.find_hit(session.runtime(), *it)) else {
            return ControlFlow::Continue(());
        };
        self.notices.notify(format!("paused after tick {}: {hit} ran", session.runtime().ticks()));
        ControlFlow::Break(())
    }

    pub fn record_frame(&mut self, whole: Duration, drawing: Duration, stats: FrameStats) {
        self.timing.record_frame(whole, drawing, stats);
    }

    /// Whether times are shown, and so must be measured.
    pub fn is_profiling(&self) -> bool {
        self.is_open(Panel::Time)
    }

    pub fn record_passes(&mut self, gpu_times: &[(String, Duration)]) {
        self.timing.record_passes(gpu_times);
    }

    /// `pointer` is in the viewport's pixels.
    pub fn read_meter(&mut self, pointer: Option<UVec2>, read: impl FnOnce(UVec2) -> PendingReading) {
        if self.is_open(Panel::Light) {
            self.meter.update(pointer, read);
        }
    }

    /// Returns the room that is left for the scene.
    pub fn show(&mut self, ui: &mut Ui, context: &mut PanelContext) -> Viewport {
        if self.file >= context.session.instances.len() {
            self.show_file(0);
        }
        if self.has_tools {
            egui::Panel::top("toolbar").show(ui, |ui| self.show_toolbar(ui, context));
        }
        if let Some(panel) = self.side.filter(|_| self.has_tools) {
            let side = egui::Panel::right("side").default_size(344.0).min_size(240.0);
            side.show(ui, |ui| ui.push_id(panel as u8, |ui| self.show_side(ui, context, panel)));
        }
        if self.is_open(Panel::Graph) {
            let bottom = egui::Panel::bottom("graph").resizable(true).default_size(380.0).min_size(120.0);
            bottom.show(ui, |ui| self.debugger.show(ui, context.session, self.file));
        }

        let scene = ui.available_rect_before_wrap();
        if self.is_open(Panel::Nodes)
            && let Some(bounds) =
                self.selection(context.session).and_then(|it| context.session.runtime().node_bounds(it))
        {
            nodes::outline(&ui.painter_at(scene), bounds, context.session.view());
        }
        if self.is_open(Panel::Light) {
            self.meter.show_at_pointer(ui);
        }
        if !self.has_tools {
            toolbar::show_opener(ui, context);
        }
        self.notices.show(ui, scene, context);
        if let Some(icon) = context.cursor.filter(|icon| *icon != CursorIcon::Default) {
            ui.ctx().set_cursor_icon(icon);
        }
        Viewport::new(scene, ui.pixels_per_point())
    }

    fn show_side(&mut self, ui: &mut Ui, context: &mut PanelContext, panel: Panel) {
        ui.take_available_space();
        let (file, has_file) = (self.file, !context.session.instances.is_empty());
        let scrolled = |ui: &mut Ui, show: &mut dyn FnMut(&mut Ui)| {
            ScrollArea::vertical().auto_shrink(false).show(ui, show);
        };
        match panel {
            Panel::Keys => scrolled(ui, &mut show_keys),
            Panel::Log => log::show(ui, context.session),
            Panel::Time => scrolled(ui, &mut |ui| {
                quality::show_status(ui, context.quality);
                self.timing.show(ui, context.session.runtime());
            }),
            Panel::Nodes if has_file => self.tree.show(ui, context, file),
            Panel::Content if has_file => scrolled(ui, &mut |ui| content::show(ui, context, file)),
            Panel::Faces if has_file => scrolled(ui, &mut |ui| faces::show(ui, context.session, file)),
            Panel::Light if has_file => scrolled(ui, &mut |ui| light::show(ui, context, file, &self.meter)),
            Panel::Sound if has_file => scrolled(ui, &mut |ui| sound::show(ui, context, file)),
            _ => drop(theme::faint_label(ui, "No file is open.")),
        }
    }
}

fn show_keys(ui: &mut Ui) {
    ui.spacing_mut().item_spacing.y = 0.0;
    for (group, keys) in keys::HELP {
        theme::heading(ui, group);
        for (key, action) in *keys {
            theme::row(ui, key, 120.0, |ui| theme::faint_label(ui, *action));
        }
    }
}
