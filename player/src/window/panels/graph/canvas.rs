//! The graph as cards and wires, to pan and zoom. Only what is in view is drawn.

use std::collections::BTreeSet;

use egui::emath::TSTransform;
use egui::epaint::CubicBezierShape;
use egui::{Align2, Color32, FontId, Painter, Pos2, Rect, Response, Sense, Stroke, StrokeKind, Ui, Vec2, vec2};
use gltf_runtime::{GraphNode, GraphView};

use super::cards::{Card, LINE, Socket, WIDTH};
use crate::window::panels::{theme, value};

/// What has run stays lit for this many ticks, fading.
const GLOW_TICKS: f32 = 40.0;

/// The zoom that cards are read at, and the one below which they have no text.
const READING_ZOOM: f32 = 0.85;
const SMALLEST_TEXT_ZOOM: f32 = 0.4;

const VALUE_WIRE: Color32 = Color32::from_rgb(0x4a, 0x74, 0x96);
const FLOW_WIRE: Color32 = Color32::from_rgb(0xb4, 0xba, 0xc4);

pub struct GraphCanvas {
    /// From the cards' space to the panel's, from its top left.
    view: TSTransform,
    /// The card that was last gone to.
    focus: Option<usize>,
    goal: Option<Goal>,
}

enum Goal {
    Start,
    Everything,
    Focus,
}

impl Default for GraphCanvas {
    fn default() -> Self {
        Self { view: TSTransform::from_scaling(READING_ZOOM), focus: None, goal: Some(Goal::Start) }
    }
}

/// From 1, for what ran in the last tick, down to 0.
pub fn glow(last_ran: Option<u64>, tick: u64) -> f32 {
    match last_ran.map(|ran| tick.saturating_sub(ran)) {
        None => 0.0,
        Some(0) => 1.0,
        Some(age) => 0.6 * (1.0 - age as f32 / GLOW_TICKS).max(0.0),
    }
}

impl GraphCanvas {
    pub fn fit(&mut self) {
        self.goal = Some(Goal::Everything);
    }

    pub fn go_to(&mut self, card: usize) {
        (self.focus, self.goal) = (Some(card), Some(Goal::Focus));
    }

    /// Searches on from the focus, and round again.
    pub fn go_to_next(&mut self, count: usize, skips_focus: bool, is_wanted: impl Fn(usize) -> bool) {
        let start = self.focus.map_or(0, |focus| focus + usize::from(skips_focus));
        if let Some(card) = (start..start + count).map(|card| card % count).find(|card| is_wanted(*card)) {
            self.go_to(card);
        }
    }

    /// Returns the card that was clicked.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        graph: GraphView,
        cards: &[Card],
        breakpoints: &BTreeSet<usize>,
        tick: u64,
    ) -> Option<usize> {
        let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::click_and_drag());
        if let Some(goal) = self.goal.take() {
            self.view = self.view_of(goal, cards, response.rect.size()).unwrap_or(self.view);
        }
        self.pan_and_zoom(ui, &response);
        painter.rect_filled(response.rect, 4.0, theme::BACKGROUND);
        let card_painter = CardPainter {
            painter,
            to_screen: TSTransform::from_translation(response.rect.min.to_vec2()) * self.view,
            tick,
        };

        let pointer = response.hover_pos().map(|it| card_painter.to_screen.inverse() * it);
        let hovered =
            pointer.and_then(|it| cards.iter().position(|card| card.rect().expand2(vec2(6.0, 0.0)).contains(it)));
        for (at, (card, node)) in cards.iter().zip(graph.nodes()).enumerate() {
            card_painter.wires(cards, card, node, |other| hovered.is_some_and(|it| it == at || it == other));
        }
        for (at, (card, node)) in cards.iter().zip(graph.nodes()).enumerate() {
            card_painter.card(card, node, [hovered, self.focus].contains(&Some(at)), breakpoints.contains(&at));
        }
        let (hovered, node) = (hovered?, graph.node(hovered?)?);
        if !response.dragged() {
            let tooltip =
                egui::Tooltip::always_open(ui.ctx().clone(), ui.layer_id(), response.id, egui::PopupAnchor::Pointer);
            tooltip.gap(14.0).show(|ui| describe(ui, &cards[hovered], node));
        }
        response.clicked().then_some(hovered)
    }

    /// `None` if there is no card to show.
    fn view_of(&self, goal: Goal, cards: &[Card], size: Vec2) -> Option<TSTransform> {
        let centred = |on: Pos2, zoom: f32| TSTransform::new(size / 2.0 - on.to_vec2() * zoom, zoom);
        Some(match goal {
            Goal::Start => {
                let first = cards.iter().find(|card| card.is_handler()).or(cards.first())?;
                TSTransform::new(vec2(12.0, 12.0) - first.corner.to_vec2() * READING_ZOOM, READING_ZOOM)
            }
            Goal::Everything => {
                let all = cards.iter().map(Card::rect).reduce(Rect::union)?.expand(LINE);
                centred(all.center(), (size / all.size()).min_elem().clamp(1e-4, 1.0))
            }
            Goal::Focus => centred(cards.get(self.focus?)?.rect().center(), self.view.scaling.max(READING_ZOOM)),
        })
    }

    fn pan_and_zoom(&mut self, ui: &Ui, response: &Response) {
        self.view.translation += response.drag_delta();
        if let Some(pointer) = response.hover_pos().map(|it| it - response.rect.min) {
            let factor = ui.input(|input| (input.smooth_scroll_delta.y / 250.0).exp() * input.zoom_delta());
            let zoom = (self.view.scaling * factor).clamp(1e-4, 2.0);
            self.view = TSTransform::new(pointer - (pointer - self.view.translation) * zoom / self.view.scaling, zoom);
        }
    }
}

struct CardPainter {
    painter: Painter,
    to_screen: TSTransform,
    tick: u64,
}

impl CardPainter {
    fn zoom(&self) -> f32 {
        self.to_screen.scaling
    }

    fn wires(&self, cards: &[Card], card: &Card, node: GraphNode, is_marked: impl Fn(usize) -> bool) {
        let across = vec2(WIDTH, 0.0);
        for (row, (source, from)) in card.left.iter().enumerate().filter_map(|(row, it)| Some((row, it.wire?))) {
            let color = match is_marked(source) {
                true => theme::ACCENT,
                false if cards[source].band == card.band => VALUE_WIRE,
                false => continue,
            };
            self.wire([cards[source].row(from) + across, card.row(row)], Stroke::new(1.3, color));
        }
        for (row, (socket, flow)) in card.right.iter().zip(node.flows()).enumerate() {
            let (Some((target, to)), glow) = (socket.wire, glow(flow.last_ran, self.tick)) else { continue };
            let resting = if is_marked(target) { Color32::WHITE } else { FLOW_WIRE.gamma_multiply(0.6) };
            let stroke = Stroke::new(1.8 + 1.4 * glow, resting.lerp_to_gamma(theme::HIGHLIGHT, (2.0 * glow).min(1.0)));
            self.wire([card.row(row) + across, cards[target].row(to)], stroke);
        }
    }

    fn wire(&self, ends: [Pos2; 2], stroke: Stroke) {
        let [from, to] = ends.map(|end| self.to_screen * end);
        let stroke = Stroke::new(stroke.width * self.zoom().max(0.35), stroke.color);
        if !self.painter.clip_rect().intersects(Rect::from_two_pos(from, to).expand(2.0)) {
            return;
        }
        if self.zoom() < SMALLEST_TEXT_ZOOM / 2.0 {
            self.painter.line_segment([from, to], stroke);
        } else {
            let pull = vec2(((to.x - from.x).abs() / 2.0).min(WIDTH * self.zoom()), 0.0);
            let points = [from, from + pull, to - pull, to];
            self.painter.add(CubicBezierShape::from_points_stroke(points, false, Color32::TRANSPARENT, stroke));
        }
    }

    fn card(&self, card: &Card, node: GraphNode, is_marked: bool, has_breakpoint: bool) {
        let (rect, zoom, painter) = (self.to_screen * card.rect(), self.zoom(), &self.painter);
        if !painter.clip_rect().intersects(rect.expand(8.0)) {
            return;
        }
        let (glow, tint) = (glow(node.last_ran(), self.tick), category_color(&card.operation));
        if zoom < SMALLEST_TEXT_ZOOM {
            painter.rect_filled(rect.expand(0.4), 0.0, tint.lerp_to_gamma(theme::HIGHLIGHT, glow));
        } else {
            let radius = (5.0 * zoom) as u8;
            painter.rect_filled(rect, radius, theme::CONTROL);
            let header = rect.with_max_y(rect.top() + card.header_height() * zoom);
            painter.rect_filled(header, egui::CornerRadius { nw: radius, ne: radius, sw: 0, se: 0 }, tint);
            painter.rect_stroke(rect, radius, (1.5, theme::HIGHLIGHT.gamma_multiply(glow)), StrokeKind::Outside);
            self.labels(card);
        }
        if is_marked {
            painter.rect_stroke(rect.expand(2.0), 6.0 * zoom, (1.5, theme::ACCENT), StrokeKind::Outside);
        }
        if has_breakpoint {
            painter.circle(rect.left_top(), (7.0 * zoom).max(3.5), theme::DANGER, (1.0, theme::BACKGROUND));
        }
    }

    fn labels(&self, card: &Card) {
        let (left, right, inset) = (Align2::LEFT_CENTER, Align2::RIGHT_CENTER, vec2(9.0, 0.0));
        let title = card.corner + vec2(0.0, 3.0 + LINE / 2.0);
        self.text(title + inset, left, &card.operation, WIDTH - 46.0, Color32::WHITE);
        self.text(title + vec2(WIDTH - 6.0, 0.0), right, &card.index_in_file.to_string(), 36.0, theme::FAINT);
        self.text(title + inset + vec2(0.0, LINE - 1.0), left, shortened(&card.subject), WIDTH - 14.0, theme::TEXT);

        for row in 0..card.left.len().max(card.right.len()) {
            let (start, end) = (card.row(row), card.row(row) + vec2(WIDTH, 0.0));
            let taken = card.right.get(row).map_or(0.0, |socket| {
                self.pin(end, socket);
                self.text(
                    end - inset,
                    right,
                    &socket.label,
                    WIDTH * if row < card.left.len() { 0.5 } else { 0.9 },
                    theme::TEXT,
                )
            });
            if let Some(socket) = card.left.get(row) {
                self.pin(start, socket);
                self.text(start + inset, left, &socket.label, WIDTH - 22.0 - taken, theme::TEXT);
            }
        }
    }

    fn pin(&self, at: Pos2, socket: &Socket) {
        if socket.is_flow {
            let corners = [vec2(-4.0, -5.0), vec2(5.0, 0.0), vec2(-4.0, 5.0)].map(|it| self.to_screen * (at + it));
            self.painter.add(egui::Shape::convex_polygon(corners.into(), FLOW_WIRE, Stroke::NONE));
        } else {
            self.painter.circle_filled(self.to_screen * at, 3.2 * self.zoom(), theme::ACCENT);
        }
    }

    /// Cuts it short at `width`, and returns the width that it took.
    fn text(&self, at: Pos2, anchor: Align2, text: &str, width: f32, color: Color32) -> f32 {
        let at = self.to_screen * at;
        if text.is_empty() || !self.painter.clip_rect().y_range().expand(LINE).contains(at.y) {
            return 0.0;
        }
        // Each size takes room in the font's atlas, so there are few.
        let font = FontId::proportional((24.0 * self.zoom()).round() / 2.0);
        let mut job = egui::text::LayoutJob::simple_singleline(text.to_owned(), font, color);
        job.wrap = egui::text::TextWrapping::truncate_at_width((width * self.zoom()).round());
        let galley = self.painter.layout_job(job);
        let size = galley.size();
        self.painter.galley(anchor.anchor_size(at, size).min, galley, color);
        size.x / self.zoom()
    }
}

/// It is the end of a long pointer that tells what it is.
fn shortened(subject: &str) -> &str {
    let mut tails = subject.match_indices('/').map(|(at, _)| &subject[at..]).filter(|_| subject.starts_with('/'));
    tails.find(|tail| tail.len() <= 28).unwrap_or(subject)
}

fn category_color(operation: &str) -> Color32 {
    let [r, g, b] = match operation.split('/').next() {
        Some("event") => [0x8a, 0x3b, 0x3f],
        Some("flow") => [0x4d, 0x55, 0x63],
        Some("variable") => [0x5f, 0x47, 0x8f],
        Some("pointer" | "animation") => [0x2b, 0x5f, 0x8c],
        Some("math" | "type" | "ref") => [0x2f, 0x68, 0x52],
        _ => [0x85, 0x5f, 0x2a],
    };
    Color32::from_rgb(r, g, b)
}

fn describe(ui: &mut Ui, card: &Card, node: GraphNode) {
    const MAX_SOCKETS: usize = 16;
    ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
    ui.strong(format!("{}   node {}", card.operation, card.index_in_file));
    if !card.subject.is_empty() {
        ui.label(&card.subject);
    }
    let inputs = node.inputs().map(|it| ("in", it.id, it.value)).take(MAX_SOCKETS);
    for (way, id, value) in inputs.chain(node.outputs().map(|(id, value)| ("out", id, value)).take(MAX_SOCKETS)) {
        ui.horizontal(|ui| {
            theme::faint_label(ui, format!("{way}  {}", theme::truncated(id)));
            ui.monospace(value::text(&value));
        });
    }
    theme::faint_label(ui, node.last_ran().map_or("Not seen to run".into(), |tick| format!("Last ran in tick {tick}")));
}
