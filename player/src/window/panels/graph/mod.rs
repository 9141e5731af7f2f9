//! The graph debugger.

mod canvas;
mod cards;
mod events;
mod layout;
mod variables;

use std::collections::BTreeSet;

use egui::{Key, Ui};
use gltf_runtime::{GraphStatus, GraphView, Instance, Runtime};

use self::canvas::GraphCanvas;
use self::cards::Card;
use self::events::Sender;
use super::theme;
use crate::session::Session;

#[derive(Default)]
pub struct Debugger {
    /// By node. They are laid out when the panel first shows a file.
    cards: Option<Vec<Card>>,
    canvas: GraphCanvas,
    breakpoints: BTreeSet<usize>,
    search: String,
    sender: Sender,
    variable_search: String,
}

impl Debugger {
    pub fn clear_file_cache(&mut self) {
        (self.cards, self.sender) = Default::default();
    }

    /// Describes a node with a breakpoint that ran in the last tick, and brings it into view.
    pub fn find_hit(&mut self, runtime: &Runtime, instance: Instance) -> Option<String> {
        let graph = runtime.view_graph(instance).ok()?;
        let nodes = self.breakpoints.iter().filter_map(|position| Some((*position, graph.node(*position)?)));
        let (position, node) = { nodes }.find(|(_, node)| node.last_ran() == Some(runtime.ticks()))?;
        self.canvas.go_to(position);
        Some(format!("node {} {}", node.index_in_file(), node.operation()))
    }

    pub fn show(&mut self, ui: &mut Ui, session: &mut Session, file: usize) {
        ui.take_available_space();
        let instance = session.instances.get(file).copied();
        match instance.and_then(|it| session.runtime().graph_status(it).ok()) {
            Some(GraphStatus::Running) => {}
            Some(GraphStatus::Halted(cause)) => {
                drop(ui.colored_label(theme::DANGER, theme::truncated(&cause.to_string())))
            }
            Some(GraphStatus::Rejected(cause)) => {
                return drop(ui.colored_label(
                    theme::DANGER,
                    format!("The graph was rejected: {}", theme::truncated(&cause.to_string())),
                ));
            }
            _ => return drop(theme::faint_label(ui, "There is no behavior graph.")),
        }
        let side = |panel: egui::Panel, width: f32| {
            panel.default_size(width).min_size(120.0).frame(egui::Frame::NONE.inner_margin(4))
        };
        side(egui::Panel::left("state"), 340.0).show(ui, |ui| {
            ui.take_available_space();
            variables::show(ui, session, file, &mut self.variable_search);
            self.sender.show(ui, session, file);
            events::show_history(ui, session, file);
        });

        let Some(graph) = instance.and_then(|it| session.runtime().view_graph(it).ok()) else { return };
        let cards = self.cards.take().unwrap_or_else(|| layout::arrange(cards::read(graph, session, file)));
        ui.horizontal(|ui| self.show_controls(ui, graph, &cards, session.runtime().ticks()));
        if let Some(clicked) = self.canvas.show(ui, graph, &cards, &self.breakpoints, session.runtime().ticks())
            && !self.breakpoints.remove(&clicked)
        {
            self.breakpoints.insert(clicked);
        }
        self.cards = Some(cards);
    }

    fn show_controls(&mut self, ui: &mut Ui, graph: GraphView, cards: &[Card], tick: u64) {
        ui.add_space(4.0);
        let field = theme::search_box(ui, &mut self.search, "Find; Enter for the next", 150.0);
        let wants_next = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        if wants_next {
            field.request_focus();
        }
        if (field.changed() || wants_next) && !self.search.is_empty() {
            let search = self.search.to_lowercase();
            self.canvas.go_to_next(cards.len(), wants_next, |position| cards[position].matches(&search));
        }
        if ui.button("All").on_hover_text("Fit the whole graph in").clicked() {
            self.canvas.fit();
        }
        if ui.button("Running").on_hover_text("Go to the next handler that has just run").clicked() {
            let has_run = |at| graph.node(at).is_some_and(|node| canvas::glow(node.last_ran(), tick) > 0.0);
            self.canvas.go_to_next(cards.len(), true, |position| cards[position].is_handler() && has_run(position));
        }
        if self.breakpoints.is_empty() {
            let hint = format!("{} nodes. Click one for a breakpoint.", cards.len());
            ui.add(egui::Label::new(egui::RichText::new(hint).color(theme::FAINT)).truncate());
        } else if ui.button(format!("Clear breakpoints ({})", self.breakpoints.len())).clicked() {
            self.breakpoints.clear();
        }
    }
}
