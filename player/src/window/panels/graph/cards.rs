//! What is drawn for each node: its titles, and a row for each socket. Sizes are in points, at full zoom.

use egui::{Pos2, Rect, pos2, vec2};
use gltf_runtime::{GraphNode, GraphView};

use crate::session::Session;
use crate::window::panels::{theme, value};

pub const WIDTH: f32 = 176.0;
pub const LINE: f32 = 16.0;

/// An event may have a thousand outputs. Past this many, only those with wires get a row.
const SPARE_OUTPUTS: usize = 6;

pub struct Card {
    pub index_in_file: usize,
    pub operation: String,
    /// What its configuration names: a variable, an event, a pointer or a node.
    pub subject: String,
    pub left: Vec<Socket>,
    pub right: Vec<Socket>,
    pub corner: Pos2,
    /// Which group of cards it was placed with.
    pub band: usize,
}

pub struct Socket {
    pub id: String,
    /// The id, and a literal if it has one.
    pub label: String,
    pub is_flow: bool,
    /// The other end, as a card and a row. Only an output flow and an input value have one.
    pub wire: Option<(usize, usize)>,
}

impl Card {
    pub fn header_height(&self) -> f32 {
        if self.subject.is_empty() { LINE + 6.0 } else { 2.0 * LINE + 4.0 }
    }

    pub fn rect(&self) -> Rect {
        let rows = self.left.len().max(self.right.len());
        Rect::from_min_size(self.corner, vec2(WIDTH, self.header_height() + rows as f32 * LINE + 6.0))
    }

    /// Where a row meets the left edge.
    pub fn row(&self, row: usize) -> Pos2 {
        self.corner + vec2(0.0, self.header_height() + (row as f32 + 0.5) * LINE + 3.0)
    }

    pub fn is_handler(&self) -> bool {
        self.right.iter().any(|it| it.is_flow) && !self.left.iter().any(|it| it.is_flow)
    }

    /// The cards that it takes values from, or the ones that its flows lead to.
    pub fn wires(sockets: &[Socket]) -> impl DoubleEndedIterator<Item = usize> {
        sockets.iter().filter_map(|socket| Some(socket.wire?.0))
    }

    pub fn matches(&self, lowercase: &str) -> bool {
        self.index_in_file.to_string() == lowercase
            || [&self.operation, &self.subject].iter().any(|text| text.to_lowercase().contains(lowercase))
    }
}

/// The row of a socket, which is added if it is not there yet.
fn row_of(sockets: &mut Vec<Socket>, id: &str, is_flow: bool) -> usize {
    sockets.iter().position(|it| it.id == id && it.is_flow == is_flow).unwrap_or_else(|| {
        sockets.push(Socket { id: id.to_owned(), label: theme::truncated(id), is_flow, wire: None });
        sockets.len() - 1
    })
}

pub fn read(graph: GraphView, session: &Session, file: usize) -> Vec<Card> {
    let names = Names::of(graph, session, file);
    let blank = |node: GraphNode| Card {
        index_in_file: node.index_in_file(),
        operation: theme::truncated(node.operation()),
        subject: names.subject(node),
        left: Vec::new(),
        right: Vec::new(),
        corner: pos2(0.0, 0.0),
        band: 0,
    };
    let mut cards: Vec<Card> = graph.nodes().map(blank).collect();
    // Flows come from earlier nodes, so a card has all its flow rows before its value rows are added below them.
    for (position, node) in graph.nodes().enumerate() {
        for flow in node.flows() {
            let (target, socket) = flow.target;
            let wire = Some((target, row_of(&mut cards[target].left, socket, true)));
            cards[position].right.push(Socket {
                id: flow.id.to_owned(),
                label: theme::truncated(flow.id),
                is_flow: true,
                wire,
            });
        }
        for input in node.inputs() {
            let wire = input.source.map(|(source, socket)| (source, row_of(&mut cards[source].right, socket, false)));
            let id = names.input(node, input.id);
            let label = if wire.is_some() { id } else { format!("{id}  {}", value::text(&input.value)) };
            cards[position].left.push(Socket { id: input.id.to_owned(), label, is_flow: false, wire });
        }
        for (id, _) in node.outputs().take(SPARE_OUTPUTS) {
            row_of(&mut cards[position].right, id, false);
        }
    }
    cards
}

/// Gives names to the indices in a node's configuration.
struct Names<'a> {
    variables: Vec<String>,
    events: Vec<String>,
    session: &'a Session,
    file: usize,
}

impl<'a> Names<'a> {
    fn of(graph: GraphView, session: &'a Session, file: usize) -> Self {
        let variables = session.runtime().variables(session.instances[file]).zip(0..);
        let variables = variables.map(|((name, _), index)| theme::name(name, "variable", index)).collect();
        let events = graph.events().zip(0..).map(|((id, _), index)| theme::name(id, "event", index)).collect();
        Self { variables, events, session, file }
    }

    fn subject(&self, node: GraphNode) -> String {
        let name = |key: &str, value: &serde_json::Value| match (key, value.as_u64().map(|index| index as usize)) {
            ("variable" | "variables", Some(index)) => self.variables.get(index).cloned(),
            ("event", Some(index)) => self.events.get(index).cloned(),
            ("nodeIndex", Some(index)) => {
                let node = self.session.runtime().find_node(self.session.instances[self.file], index).ok();
                node.map(|node| self.session.name_of(node))
            }
            ("pointer" | "message", _) => value.as_str().map(theme::truncated),
            _ => None,
        };
        let names = node.configuration().flat_map(|(key, values)| values.iter().filter_map(move |it| name(key, it)));
        names.take(4).collect::<Vec<_>>().join(", ")
    }

    /// The inputs of `variable/set` have their variables' indices as ids.
    fn input(&self, node: GraphNode, id: &str) -> String {
        let variable = id.parse().ok().filter(|_| node.operation() == "variable/set");
        variable.and_then(|index: usize| self.variables.get(index).cloned()).unwrap_or_else(|| theme::truncated(id))
    }
}
