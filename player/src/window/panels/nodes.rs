//! The node tree, and the node that is selected in it.

use std::collections::HashSet;

use egui::{Button, Painter, Pos2, ScrollArea, Sense, Ui, collapsing_header, vec2};
use gltf_runtime::glam::{BVec3, DVec3, DVec4};
use gltf_runtime::{Bounds, Instance, Node, Runtime, View};

use super::{PanelContext, properties, theme};
use crate::window::request::Request;

/// In points. Past the deepest level, rows are no longer indented.
const INDENT: f32 = 12.0;
const MAX_DEPTH: usize = 14;

#[derive(Default)]
pub struct NodeTree {
    /// Read when the panel first shows a file.
    hierarchy: Option<Hierarchy>,
    unfolded: HashSet<usize>,
    search: String,
    /// Each with its depth; `None` when they must be worked out again.
    rows: Option<Vec<(usize, usize)>>,
    selection: Option<usize>,
    is_selection_hidden: bool,
}

/// Each node's name, parent and children, by its index.
struct Hierarchy {
    names: Vec<String>,
    parents: Vec<Option<usize>>,
    children: Vec<Vec<usize>>,
}

impl Hierarchy {
    fn read(runtime: &Runtime, instance: Instance) -> Self {
        let name = |index| {
            let node = runtime.world().get::<&Node>(runtime.find_node(instance, index).ok()?).ok()?;
            Some(theme::name(node.name(), "node", index))
        };
        let count = properties::index(runtime, instance, "/nodes.length").unwrap_or(0);
        let parents: Vec<_> =
            (0..count).map(|it| properties::index(runtime, instance, &format!("/nodes/{it}/parent"))).collect();
        let mut children = vec![Vec::new(); count];
        for (node, parent) in parents.iter().enumerate() {
            if let Some(parent) = parent {
                children[*parent].push(node);
            }
        }
        Self { names: (0..count).map(|index| name(index).unwrap_or_default()).collect(), parents, children }
    }

    fn rows(&self, unfolded: &HashSet<usize>, search: &str) -> Vec<(usize, usize)> {
        let (all, search) = (0..self.names.len(), search.to_lowercase());
        if !search.is_empty() {
            return all.filter(|it| self.names[*it].to_lowercase().contains(&search)).map(|it| (it, 0)).collect();
        }
        let mut pending: Vec<_> = all.rev().filter(|it| self.parents[*it].is_none()).map(|root| (root, 0)).collect();
        let next = || {
            let (node, depth) = pending.pop()?;
            let children = self.children[node].iter().rev().filter(|_| unfolded.contains(&node));
            pending.extend(children.map(|child| (*child, depth + 1)));
            Some((node, depth))
        };
        std::iter::from_fn(next).collect()
    }
}

impl NodeTree {
    pub fn selection(&self) -> Option<usize> {
        self.selection
    }

    pub fn reveal(&mut self, node: usize) {
        (self.selection, self.is_selection_hidden) = (Some(node), true);
    }

    pub fn clear_file_cache(&mut self) {
        (self.hierarchy, self.rows) = (None, None);
    }

    pub fn show(&mut self, ui: &mut Ui, context: &mut PanelContext, file: usize) {
        let hierarchy = &*self
            .hierarchy
            .get_or_insert_with(|| Hierarchy::read(context.session.runtime(), context.session.instances[file]));
        self.selection.take_if(|node| *node >= hierarchy.names.len());
        let revealed = self.selection.filter(|_| std::mem::take(&mut self.is_selection_hidden));
        if let Some(node) = revealed {
            self.unfolded.extend(std::iter::successors(hierarchy.parents[node], |it| hierarchy.parents[*it]));
            (self.search, self.rows) = Default::default();
        }
        ui.add_space(6.0);
        if theme::search_box(ui, &mut self.search, "Find a node", f32::INFINITY).changed() {
            self.rows = None;
        }

        let rows = self.rows.get_or_insert_with(|| hierarchy.rows(&self.unfolded, &self.search));
        let mut area = ScrollArea::vertical().id_salt("tree").max_height(ui.available_height() * 0.38);
        if let Some(row) = revealed.and_then(|node| rows.iter().position(|(own, _)| *own == node)) {
            let pitch = ui.spacing().interact_size.y + ui.spacing().item_spacing.y;
            area = area.vertical_scroll_offset(row.saturating_sub(3) as f32 * pitch);
        }
        let mut folded = None;
        theme::long_list(ui, area, rows.len(), |ui, row| {
            let (node, depth) = rows[row];
            ui.spacing_mut().item_spacing.x = 2.0;
            ui.add_space(depth.min(MAX_DEPTH) as f32 * INDENT);
            let (_, arrow) = ui.allocate_exact_size(vec2(INDENT, INDENT), Sense::click());
            if !hierarchy.children[node].is_empty() && self.search.is_empty() {
                collapsing_header::paint_default_icon(ui, self.unfolded.contains(&node).into(), &arrow);
                if arrow.clicked() {
                    folded = Some(node);
                }
            }
            let label =
                ui.add(Button::selectable(self.selection == Some(node), &hierarchy.names[node]).small().truncate());
            if label.clicked() {
                self.selection = Some(node);
            }
            if label.double_clicked() {
                context.requests.push(Request::FrameSelection);
            }
        });
        if let Some(node) = folded {
            self.rows = None;
            if !self.unfolded.remove(&node) {
                self.unfolded.insert(node);
            }
        }

        ui.separator();
        match self.selection {
            None => drop(theme::faint_label(ui, "Select a node here, or Ctrl+click it in the scene.")),
            Some(node) => drop(
                ScrollArea::both()
                    .auto_shrink(false)
                    .show(ui, |ui| properties::show(ui, context.session, file, node, &hierarchy.names[node])),
            ),
        }
    }
}

/// Draws a box's edges over the picture that `painter` is clipped to.
pub fn outline(painter: &Painter, bounds: Bounds, view: View) {
    let picture = painter.clip_rect();
    let to_clip = view.clip_from_world(picture.width().max(1.0) as u32, picture.height().max(1.0) as u32);
    let corner = |bits: usize| {
        to_clip * DVec3::select(BVec3::from([1, 2, 4].map(|it| bits & it != 0)), bounds.max, bounds.min).extend(1.0)
    };
    let on_picture = |clip: DVec4| -> Pos2 {
        picture.center() + vec2((clip.x / clip.w) as f32, -(clip.y / clip.w) as f32) * picture.size() / 2.0
    };
    let edges = (0..8).flat_map(|from| [1, 2, 4].map(|bit| [from, from | bit])).filter(|[from, to]| from != to);
    for [from, to] in edges.map(|ends| ends.map(corner)) {
        // Depth is reversed, so this is how far each end is beyond the near plane.
        let [a, b] = [from, to].map(|end| end.w - end.z);
        if a > 0.0 || b > 0.0 {
            let cut = from.lerp(to, a / (a - b));
            let ends = [if a > 0.0 { from } else { cut }, if b > 0.0 { to } else { cut }];
            painter.line_segment(ends.map(on_picture), (1.5, theme::HIGHLIGHT));
        }
    }
}
