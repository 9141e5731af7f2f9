//! A small scene to run graphs in, and ways to see what they did.

use gltf_authoring::{Gltf, Graph, Input, Node, Shape};
use gltf_runtime::serde_json::{Value as Json, json};
use gltf_runtime::{GraphStatus, Loader, Value};

use crate::support::{Played, load_with};

pub const NAN: f64 = f64::NAN;
pub const INF: f64 = f64::INFINITY;
pub const GRAPH: &str = "/extensions/KHR_interactivity/graphs/0";

/// Inputs of mixed types.
macro_rules! inputs {
    ($($input:expr),*) => { vec![$(gltf_authoring::Input::from($input)),*] };
}

/// Node 0 holds 1 and 2, which are quads at x = -2 and 2, and 1 holds 3. Node 4 stands apart.
/// Animation 0 takes 2 s to move node 4 to x = 2, so that x tells the time. Animation 1 scales it.
pub fn stage(graph: &Graph) -> Gltf {
    let mut gltf = graph.to_document();
    let material = gltf.material([1.0; 3], 0.1, 1.0);
    let quad = gltf.mesh(&Shape::quad(1.0, 1.0), material);
    let root = gltf.root(json!({}));
    let left = gltf.child(root, json!({ "mesh": quad, "translation": [-2, 0, 0] }));
    gltf.child(root, json!({ "mesh": quad, "translation": [2, 0, 0] }));
    gltf.child(left, json!({}));
    gltf.root(json!({}));
    let (slide, grow) = (gltf.animation("slide"), gltf.animation("grow"));
    gltf.channel(slide, "/nodes/4/translation", "LINEAR", &[0.0, 2.0], &[[0.0; 3], [2.0, 0.0, 0.0]]);
    gltf.channel(grow, "/nodes/4/scale", "LINEAR", &[0.5, 1.0], &[[1.0; 3], [3.0; 3]]);
    gltf
}

#[track_caller]
pub fn play(graph: &Graph) -> Played {
    Played::new(&stage(graph))
}

#[track_caller]
pub fn play_with(loader: &Loader, gltf: &Gltf) -> Played {
    Played::of(&load_with(loader, gltf).unwrap())
}

/// The log of the first tick.
#[track_caller]
pub fn first_tick(graph: &Graph) -> String {
    play(graph).step(0.0)
}

impl Played {
    /// Ticks once, and returns what was logged.
    pub fn step(&mut self, seconds: f64) -> String {
        self.tick(seconds).logs().join(" ")
    }

    /// The log of each of `count` ticks. The first of a graph's ticks is at time zero.
    pub fn timeline(&mut self, count: usize, seconds: f64) -> Vec<String> {
        (0..count).map(|_| self.step(seconds)).collect()
    }

    pub fn status(&self) -> GraphStatus {
        self.runtime.graph_status(self.instance).unwrap()
    }

    /// Where animation 0 has put its node.
    pub fn slid(&self) -> f64 {
        self.get::<Vec<f64>>("/nodes/4/translation")[0]
    }
}

pub fn on_start<'a>(graph: &'a Graph, nodes: impl IntoIterator<Item = Node<'a>>) {
    graph.node("event/onStart").then(graph.sequence(nodes));
}

pub fn on_tick<'a>(graph: &'a Graph, nodes: impl IntoIterator<Item = Node<'a>>) {
    graph.node("event/onTick").then(graph.sequence(nodes));
}

pub fn delay(graph: &Graph, seconds: f64) -> Node<'_> {
    graph.node("flow/setDelay").input("duration", seconds)
}

/// A node that activates `target` after a while.
pub fn after<'a>(graph: &'a Graph, seconds: f64, target: Node) -> Node<'a> {
    delay(graph, seconds).flow("done", target)
}

/// A node that activates one of `target`'s other input flows.
pub fn poke<'a>(graph: &'a Graph, target: Node, socket: &str) -> Node<'a> {
    graph.node("flow/sequence").flow_to("0", target, socket)
}

/// A node that logs a value.
pub fn show(graph: &Graph, value: impl Into<Input>) -> Node<'_> {
    graph.log("{v}").input("v", value)
}

/// Makes each of these output flows log its own id.
pub fn logging<'a>(graph: &Graph, node: Node<'a>, flows: &[&str]) -> Node<'a> {
    flows.iter().fold(node, |node, id| node.flow(id, graph.log(id)))
}

pub fn outcomes<'a>(graph: &Graph, node: Node<'a>) -> Node<'a> {
    logging(graph, node, &["out", "err", "done"])
}

/// A node whose inputs are `a`, `b` and so on.
pub fn call<'a>(graph: &'a Graph, op: &str, inputs: Vec<Input>) -> Node<'a> {
    ('a'..).zip(inputs).fold(graph.node(op), |node, (id, input)| node.input(&id.to_string(), input))
}

/// The inputs of an interpolation at a constant rate.
pub fn linear(node: Node<'_>, value: impl Into<Input>, seconds: f64) -> Node<'_> {
    node.eased(value, seconds).input("p1", [0.25, 0.25]).input("p2", [0.75, 0.75])
}

pub fn interpolate(graph: &Graph, variable: usize) -> Node<'_> {
    graph.node("variable/interpolate").config("variable", variable).config("useSlerp", false)
}

pub fn animate(graph: &Graph, start: f64, end: f64, speed: f64) -> Node<'_> {
    let node = graph.node("animation/start").input("animation", Input::reference("/animations/0"));
    node.input("startTime", start).input("endTime", end).input("speed", speed)
}

/// An output's value, by way of a variable, so that the graph is rejected if it has another type.
#[track_caller]
pub fn evaluate(graph: &Graph, output: impl Into<Input>, signature: &'static str) -> Value {
    let result = graph.variable("", Input::default_of(signature));
    graph.node("event/onStart").then(result.set(output));
    let mut played = play(graph);
    played.ticks(1);
    played.runtime.variable(played.instance, result.index).unwrap()
}

#[track_caller]
pub fn floats(graph: &Graph, output: impl Into<Input>, signature: &'static str) -> Vec<f64> {
    gltf_runtime::FromValue::from_value(&evaluate(graph, output, signature)).unwrap()
}

#[track_caller]
fn assert_output(graph: &Graph, output: Input, expected: Input, is_near: fn(f64, f64) -> bool) {
    let case = graph.to_json();
    match expected {
        Input::Floats(signature, expected) => {
            let actual = floats(graph, output, signature);
            let agrees =
                |(a, b): (&f64, &f64)| a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan() || is_near(*a, *b);
            assert!(actual.iter().zip(&expected).all(agrees), "expected {expected:?}, got {actual:?} from {case}");
        }
        Input::Literal(signature, expected) => {
            let expected = expected.first().cloned().unwrap_or_default();
            assert_eq!(json!(evaluate(graph, output, signature)), expected, "from {case}");
        }
        Input::Output(..) => panic!("an expected value must be a constant"),
    }
}

/// Allows for rounding, but a zero or an infinity must be exact and have the right sign.
#[track_caller]
pub fn assert_gives(graph: &Graph, output: impl Into<Input>, expected: impl Into<Input>) {
    assert_output(graph, output.into(), expected.into(), |actual, expected| (actual / expected - 1.0).abs() < 1e-14);
}

/// For results of trigonometry, whose zeros are only nearly zero.
#[track_caller]
pub fn assert_about(graph: &Graph, output: impl Into<Input>, expected: impl Into<Input>) {
    assert_output(graph, output.into(), expected.into(), |actual, expected| (actual - expected).abs() < 1e-7);
}

/// Rows of `"op"(inputs) => value`, each held to `$assert`.
macro_rules! table {
    ($assert:ident: $($op:literal($($input:expr),*) => $expected:expr;)*) => {$({
        let graph = gltf_authoring::Graph::new();
        $assert(&graph, call(&graph, $op, inputs![$($input),*]), $expected);
    })*};
}

pub fn mat2(columns: [f64; 4]) -> Input {
    Input::Floats("float2x2", columns.to_vec())
}

/// Where strict loading finds fault.
#[track_caller]
pub fn refusal(gltf: &Gltf) -> String {
    match load_with(&Loader::new().strict(true), gltf) {
        Ok(_) => panic!("accepted {}", gltf.json["extensions"]),
        Err(error) => error.cause.pointer,
    }
}

/// The file loads by default, but its graph is rejected, with a warning, for a fault at `pointer`.
#[track_caller]
pub fn assert_rejected(gltf: &Gltf, pointer: &str) {
    let asset = load_with(&Loader::new(), gltf).unwrap();
    let (status, case) = (Played::of(&asset).status(), &gltf.json["extensions"]);
    assert!(matches!(&status, GraphStatus::Rejected(cause) if cause.pointer == pointer), "{status:?} for {case}");
    assert!(asset.warnings().iter().any(|warning| warning.pointer == pointer && warning.message.contains("rejected")));
}

/// The stage with a graph whose JSON has been edited.
pub fn edited(graph: &Graph, edit: impl FnOnce(&mut Json)) -> Gltf {
    let mut gltf = stage(graph);
    edit(gltf.json.pointer_mut(GRAPH).unwrap());
    gltf
}

/// The warnings of an ordinary load, each with its pointer from the graph down.
#[track_caller]
pub fn warnings(gltf: &Gltf) -> Vec<String> {
    let asset = load_with(&Loader::new(), gltf).unwrap();
    asset.warnings().iter().map(|warning| warning.to_string().replacen(GRAPH, "", 1)).collect()
}

/// Loads by default, and checks that the graph runs. Its conversion must be valid, and log the same for three seconds.
#[track_caller]
pub fn play_mended(gltf: &Gltf) -> Played {
    let played = play_with(&Loader::new(), gltf);
    let case = &gltf.json["extensions"];
    assert_eq!(played.status(), GraphStatus::Running, "{case}");
    #[cfg(feature = "tools")]
    {
        use gltf_runtime::tools::{Format, Pipeline, SourceFile};

        let converted = SourceFile::from_bytes(gltf.to_glb()).convert(&Pipeline::default(), Format::Binary).unwrap();
        assert_eq!(SourceFile::from_bytes(&converted.bytes[..]).validate().errors, [], "{case}");
        let mut converted = Played::of(&Loader::new().strict(true).load_bytes(converted.bytes).unwrap());
        assert_eq!(converted.timeline(4, 1.0), play_with(&Loader::new(), gltf).timeline(4, 1.0), "{case}");
    }
    played
}
