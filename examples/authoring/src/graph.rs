//! A KHR_interactivity graph.

use std::cell::RefCell;
use std::collections::BTreeSet;

use serde_json::{Map, Value, json};

/// A behavior graph under construction. Make nodes in any order: they are sorted when it is written.
///
/// ```
/// let graph = gltf_authoring::Graph::new();
/// let score = graph.variable("score", 0);
/// graph.on_select(3).then(score.set(graph.math("add", [score.get(), 1.into()])));
/// ```
#[derive(Default)]
pub struct Graph(RefCell<Parts>);

#[derive(Default)]
struct Parts {
    signatures: Vec<String>,
    variables: Vec<Value>,
    events: Vec<Value>,
    declarations: Vec<Value>,
    nodes: Vec<Value>,
}

/// What feeds an input socket. Bools, `i32`s, `f64`s, arrays of them and [`Node`]s convert into it.
#[derive(Clone, Debug)]
pub enum Input {
    /// A type's signature, and a value of it.
    Literal(&'static str, Vec<Value>),
    /// A type's signature, and its components, which need not be finite.
    Floats(&'static str, Vec<f64>),
    /// A node, and one of its outputs.
    Output(usize, String),
}

/// A node of a [`Graph`]. Its methods change it and hand it back.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    graph: &'a Graph,
    id: usize,
}

/// A variable of a [`Graph`].
#[derive(Clone, Copy)]
pub struct Variable<'a> {
    graph: &'a Graph,
    /// Its index in the graph.
    pub index: usize,
}

fn intern<T: PartialEq>(list: &mut Vec<T>, element: T) -> usize {
    list.iter().position(|known| *known == element).unwrap_or_else(|| {
        list.push(element);
        list.len() - 1
    })
}

impl Graph {
    /// An empty graph.
    pub fn new() -> Self {
        Self::default()
    }

    /// The index of a type.
    pub fn type_index(&self, signature: &str) -> usize {
        intern(&mut self.0.borrow_mut().signatures, signature.to_owned())
    }

    fn source(&self, input: Input) -> Value {
        match input {
            Input::Output(node, socket) => json!({ "node": node, "socket": socket }),
            Input::Literal(signature, value) if value.is_empty() => json!({ "type": self.type_index(signature) }),
            Input::Literal(signature, value) => json!({ "type": self.type_index(signature), "value": value }),
            Input::Floats(signature, floats) => self.source(match floats[..] {
                _ if floats.iter().all(|float| float.is_finite()) => {
                    Input::Literal(signature, floats.into_iter().map(Value::from).collect())
                }
                _ if floats.iter().all(|float| float.is_nan()) => Input::default_of(signature),
                [f64::INFINITY] => self.node("math/Inf").into(),
                [_] => self.math("neg", [f64::INFINITY.into()]),
                _ => self.math(&signature.replace("float", "combine"), floats.into_iter().map(Input::from)),
            }),
        }
    }

    /// Adds a variable of the type of its initial value.
    pub fn variable(&self, name: &str, initial: impl Into<Input>) -> Variable<'_> {
        let mut variable = self.source(initial.into());
        variable["name"] = name.into();
        let variables = &mut self.0.borrow_mut().variables;
        variables.push(variable);
        Variable { graph: self, index: variables.len() - 1 }
    }

    /// Adds a custom event with these initial values, and returns its index. An empty id is left out.
    pub fn event<const N: usize>(&self, id: &str, values: [(&str, Input); N]) -> usize {
        let values: Map<_, _> =
            values.into_iter().map(|(socket, initial)| (socket.to_owned(), self.source(initial))).collect();
        let fields = [("id", json!(id), id.is_empty()), ("values", json!(values), N == 0)];
        let event: Map<_, _> = fields
            .into_iter()
            .filter(|(.., is_empty)| !is_empty)
            .map(|(key, value, _)| (key.to_owned(), value))
            .collect();
        let events = &mut self.0.borrow_mut().events;
        events.push(event.into());
        events.len() - 1
    }

    /// Adds a node of one of the specification's operations.
    pub fn node(&self, op: &str) -> Node<'_> {
        self.declared(json!({ "op": op }))
    }

    /// Adds a node of an extension's operation, whose sockets are given with their types' signatures.
    pub fn extension_node(
        &self,
        extension: &str,
        op: &str,
        inputs: &[(&str, &str)],
        outputs: &[(&str, &str)],
    ) -> Node<'_> {
        let mut declaration = json!({ "op": op, "extension": extension });
        for (key, sockets) in [("inputValueSockets", inputs), ("outputValueSockets", outputs)] {
            sockets
                .iter()
                .for_each(|(id, signature)| declaration[key][id] = json!({ "type": self.type_index(signature) }));
        }
        self.declared(declaration)
    }

    fn declared(&self, declaration: Value) -> Node<'_> {
        let parts = &mut *self.0.borrow_mut();
        parts.nodes.push(json!({ "declaration": intern(&mut parts.declarations, declaration) }));
        Node { graph: self, id: parts.nodes.len() - 1 }
    }

    /// The `value` of `math/<op>` on the inputs `a`, `b` and so on.
    pub fn math(&self, op: &str, inputs: impl IntoIterator<Item = Input>) -> Input {
        ('a'..)
            .zip(inputs)
            .fold(self.node(&format!("math/{op}")), |node, (id, input)| node.input(&id.to_string(), input))
            .into()
    }

    /// `a` if `condition` holds, otherwise `b`.
    pub fn select(&self, condition: impl Into<Input>, a: impl Into<Input>, b: impl Into<Input>) -> Input {
        self.node("math/select").input("condition", condition).input("a", a).input("b", b).into()
    }

    /// A `flow/sequence` of these nodes.
    pub fn sequence<'a>(&'a self, nodes: impl IntoIterator<Item = Node<'a>>) -> Node<'a> {
        // Sockets run in the order of their ids as text.
        let (sequence, nodes): (_, Vec<_>) = (self.node("flow/sequence"), nodes.into_iter().collect());
        let digits = nodes.len().to_string().len();
        nodes
            .into_iter()
            .enumerate()
            .fold(sequence, |sequence, (index, node)| sequence.flow(&format!("{index:0digits$}"), node))
    }

    /// A `flow/for` from 0 up to `count`. Its `loopBody` is yours to connect.
    pub fn repeat(&self, count: impl Into<Input>) -> Node<'_> {
        self.node("flow/for").input("startIndex", 0).input("endIndex", count)
    }

    /// A `pointer/<verb>` node for a template and a type's signature.
    pub fn pointer(&self, verb: &str, template: &str, signature: &str) -> Node<'_> {
        self.node(&format!("pointer/{verb}")).config("pointer", template).config("type", self.type_index(signature))
    }

    /// An `event/send` node.
    pub fn send(&self, event: usize) -> Node<'_> {
        self.node("event/send").config("event", event)
    }

    /// An `event/receive` node.
    pub fn receive(&self, event: usize) -> Node<'_> {
        self.node("event/receive").config("event", event)
    }

    /// A `debug/log` node.
    pub fn log(&self, message: &str) -> Node<'_> {
        self.node("debug/log").config("severity", 0).config("message", message)
    }

    /// An `event/onSelect` handler on a glTF node.
    pub fn on_select(&self, node: usize) -> Node<'_> {
        let outputs = [
            ("selectedNode", "ref"),
            ("controllerIndex", "int"),
            ("selectionPoint", "float3"),
            ("selectionRayOrigin", "float3"),
            ("event", "ref"),
        ];
        self.extension_node("KHR_node_selectability", "event/onSelect", &[], &outputs).config("nodeIndex", node)
    }

    /// An `event/onHoverIn` or `event/onHoverOut` handler on a glTF node; `way` is `In` or `Out`.
    pub fn on_hover(&self, way: &str, node: usize) -> Node<'_> {
        let outputs = [("hoveredNode", "ref"), ("controllerIndex", "int"), ("event", "ref")];
        self.extension_node("KHR_node_hoverability", &format!("event/onHover{way}"), &[], &outputs)
            .config("nodeIndex", node)
    }

    /// The graph's JSON. Nodes that do not depend on each other keep the order that they were made in.
    pub fn to_json(&self) -> Value {
        let parts = self.0.borrow();
        let positions = positions(&parts.nodes);
        let mut nodes = vec![Value::Null; positions.len()];
        for (node, position) in parts.nodes.iter().zip(&positions) {
            nodes[*position] = node.clone();
            for section in ["values", "flows"] {
                for (id, other) in links(node, section) {
                    nodes[*position][section][id]["node"] = positions[other].into();
                }
            }
        }
        let types: Vec<_> = parts.signatures.iter().map(|signature| json!({ "signature": signature })).collect();
        let arrays = [
            ("types", &types),
            ("variables", &parts.variables),
            ("events", &parts.events),
            ("declarations", &parts.declarations),
            ("nodes", &nodes),
        ];
        arrays.into_iter().filter(|(_, array)| !array.is_empty()).map(|(key, array)| (key, array.clone())).collect()
    }
}

fn links<'a>(node: &'a Value, section: &str) -> impl Iterator<Item = (&'a String, usize)> + use<'a> {
    node[section].as_object().into_iter().flatten().filter_map(|(id, link)| Some((id, link["node"].as_u64()? as usize)))
}

/// Where each node must stand so that values come from earlier nodes and flows lead to later ones.
fn positions(nodes: &[Value]) -> Vec<usize> {
    let mut edges = BTreeSet::new();
    for (id, node) in nodes.iter().enumerate() {
        edges.extend(
            links(node, "values")
                .map(|(_, source)| (source, id))
                .chain(links(node, "flows").map(|(_, target)| (id, target))),
        );
    }
    let mut blockers = vec![0; nodes.len()];
    edges.iter().for_each(|(_, later)| blockers[*later] += 1);
    let mut free: BTreeSet<usize> = (0..nodes.len()).filter(|id| blockers[*id] == 0).collect();
    let mut positions = vec![0; nodes.len()];
    for position in 0..nodes.len() {
        let id = free.pop_first().expect("the graph has no cycle");
        positions[id] = position;
        for &(_, later) in edges.range((id, 0)..(id + 1, 0)) {
            blockers[later] -= 1;
            free.extend((blockers[later] == 0).then_some(later));
        }
    }
    positions
}

#[expect(clippy::return_self_not_must_use, reason = "a node is a handle, and these change its graph")]
impl<'a> Node<'a> {
    fn put(self, section: &str, key: &str, value: Value) -> Self {
        self.graph.0.borrow_mut().nodes[self.id][section][key] = value;
        self
    }

    /// Sets a configuration property, to one value or to an array of them.
    pub fn config(self, key: &str, value: impl Into<Value>) -> Self {
        let value = value.into();
        self.put("configuration", key, json!({ "value": if value.is_array() { value } else { json!([value]) } }))
    }

    /// Feeds an input socket.
    pub fn input(self, id: &str, input: impl Into<Input>) -> Self {
        self.put("values", id, self.graph.source(input.into()))
    }

    /// The inputs of an interpolation that eases in and out over `seconds`.
    pub fn eased(self, value: impl Into<Input>, seconds: f64) -> Self {
        self.input("value", value).input("duration", seconds).input("p1", [0.42, 0.0]).input("p2", [0.58, 1.0])
    }

    /// Connects an output flow to another node's `in`.
    pub fn flow(self, id: &str, target: Node) -> Self {
        self.flow_to(id, target, "in")
    }

    /// Connects an output flow to any of another node's input flows.
    pub fn flow_to(self, id: &str, target: Node, socket: &str) -> Self {
        self.put("flows", id, json!({ "node": target.id, "socket": socket }))
    }

    /// Connects `out` to another node, and returns that one, so that calls chain.
    pub fn then(self, target: Node<'a>) -> Node<'a> {
        self.flow("out", target);
        target
    }

    /// One of this node's outputs.
    pub fn output(self, id: &str) -> Input {
        Input::Output(self.id, id.to_owned())
    }
}

impl<'a> Variable<'a> {
    /// The variable's value.
    pub fn get(self) -> Input {
        self.graph.node("variable/get").config("variable", self.index).into()
    }

    /// A node that sets the variable.
    pub fn set(self, value: impl Into<Input>) -> Node<'a> {
        self.graph.node("variable/set").config("variables", self.index).input(&self.index.to_string(), value)
    }

    /// A node that adds to the variable.
    pub fn increase(self, amount: impl Into<Input>) -> Node<'a> {
        self.set(self.graph.math("add", [self.get(), amount.into()]))
    }
}

impl Input {
    /// A reference, by its JSON pointer.
    pub fn reference(pointer: &str) -> Self {
        Self::Literal("ref", vec![pointer.into()])
    }

    /// A type's default value.
    pub fn default_of(signature: &'static str) -> Self {
        Self::Literal(signature, Vec::new())
    }
}

impl From<Node<'_>> for Input {
    fn from(node: Node) -> Self {
        node.output("value")
    }
}

impl From<bool> for Input {
    fn from(value: bool) -> Self {
        Self::Literal("bool", vec![value.into()])
    }
}

impl From<i32> for Input {
    fn from(value: i32) -> Self {
        Self::Literal("int", vec![value.into()])
    }
}

impl From<f64> for Input {
    fn from(value: f64) -> Self {
        Self::Floats("float", vec![value])
    }
}

/// Four floats are a `float4`; for a `float2x2`, use [`Input::Floats`].
impl<const N: usize> From<[f64; N]> for Input {
    fn from(floats: [f64; N]) -> Self {
        let signatures = [(2, "float2"), (3, "float3"), (4, "float4"), (9, "float3x3"), (16, "float4x4")];
        let (_, signature) =
            signatures.into_iter().find(|(width, _)| *width == N).expect("the length of a vector or a matrix");
        Self::Floats(signature, floats.to_vec())
    }
}
