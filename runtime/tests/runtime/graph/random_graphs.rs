//! Random graphs, run by the interpreter and by a naive evaluator that shares and caches nothing.

use std::collections::BTreeMap;

use gltf_authoring::{Graph, Input, Node};
use gltf_runtime::Value::{self, Bool, Float, Float3, Int};
use gltf_runtime::glam::DVec3;
use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng, TestRunner};

use crate::support::Played;

/// Types, as indices. Variable `v` has the type `v % 4`.
const B: usize = 0;
const I: usize = 1;
const F: usize = 2;
const V: usize = 3;
const VARIABLES: usize = 8;

/// Each with the types of its inputs and of its output.
const FUNCTIONS: &[(&str, &[usize], usize)] = &[
    ("math/add", &[I, I], I),
    ("math/mul", &[I, I], I),
    ("math/add", &[F, F], F),
    ("math/div", &[F, F], F),
    ("math/add", &[V, V], V),
    ("math/cross", &[V, V], V),
    ("math/dot", &[V, V], F),
    ("math/lt", &[I, I], B),
    ("math/lt", &[F, F], B),
    ("math/xor", &[B, B], B),
    ("math/select", &[I, I, B], I),
    ("math/select", &[V, V, B], V),
    ("math/combine3", &[F, F, F], V),
    ("math/extract3", &[V], F),
    ("type/intToFloat", &[I], F),
];

#[derive(Clone, Debug)]
enum Source {
    Constant(Value),
    Output(usize, &'static str),
}

#[derive(Debug, Default)]
struct Plan {
    op: &'static str,
    variables: Vec<usize>,
    inputs: Vec<(String, Source)>,
    /// Each output flow's node and input flow.
    flows: BTreeMap<&'static str, (usize, &'static str)>,
}

/// The choices that make one node. Any bytes give a valid graph, so cases shrink well.
type Gene = [u8; 8];

fn initial(variable: usize) -> Value {
    let n = variable as i32;
    [Bool(n < 4), Int(n - 2), Float(f64::from(n) - 2.5), Float3(DVec3::new(1.0, n.into(), -0.5))][variable % 4].clone()
}

fn output_flows(op: &str) -> &'static [&'static str] {
    match op {
        "flow/sequence" => &["0", "1", "2"],
        "flow/branch" => &["true", "false"],
        "flow/switch" => &["0", "1", "default"],
        "flow/for" => &["loopBody", "completed"],
        "event/onTick" | "flow/doN" | "variable/set" | "debug/log" => &["out"],
        _ => &[],
    }
}

fn plan(genes: &[Gene]) -> Vec<Plan> {
    let mut plans = Vec::new();
    let mut pools: [Vec<Source>; 4] = std::array::from_fn(|ty| vec![Source::Constant(initial(ty))]);
    for variable in 0..VARIABLES {
        pools[variable % 4].push(Source::Output(variable, "value"));
        plans.push(Plan { op: "variable/get", variables: vec![variable], ..Plan::default() });
    }
    let mut flow_nodes = vec![(plans.len(), [0; 8])];
    plans.push(Plan { op: "event/onTick", ..Plan::default() });

    for gene in genes {
        let choice = |at: usize| usize::from(gene[at]);
        // Mostly recent values, so that expressions grow deep and overlap.
        let pick = |ty: usize, at: usize| {
            let pool = &pools[ty];
            let reach = if choice(at) < 160 { pool.len().min(3) } else { pool.len() };
            pool[pool.len() - 1 - choice(at) % reach].clone()
        };
        let named = |id: &str, source| (id.to_owned(), source);
        let mut small = |id: &str, at: usize| {
            let inputs = vec![named("a", pick(I, at)), named("b", Source::Constant(Int(3)))];
            plans.push(Plan { op: "math/rem", inputs, ..Plan::default() });
            named(id, Source::Output(plans.len() - 1, "value"))
        };
        let (mut variables, mut output) = (Vec::new(), None);
        let (op, inputs) = match choice(0) % 20 {
            0 | 1 => ("flow/sequence", vec![]),
            2 => ("flow/branch", vec![named("condition", pick(B, 2))]),
            3 => ("flow/switch", vec![small("selection", 2)]),
            4 => {
                output = Some((I, "index"));
                ("flow/for", vec![small("startIndex", 2), small("endIndex", 3)])
            }
            5 => {
                output = Some((I, "currentCount"));
                ("flow/doN", vec![small("n", 2)])
            }
            6..=8 => {
                variables = (0..VARIABLES).filter(|v| (choice(1) | 1 << (choice(2) % 8)) >> v & 1 == 1).collect();
                ("variable/set", variables.iter().map(|v| named(&v.to_string(), pick(v % 4, *v))).collect())
            }
            9 | 10 => ("debug/log", [B, I, F, V].map(|ty| named(&ty.to_string(), pick(ty, ty + 1))).into()),
            _ => {
                let (op, types, result) = FUNCTIONS[choice(1) % FUNCTIONS.len()];
                output = Some((result, if op == "math/extract3" { ["0", "1", "2"][choice(5) % 3] } else { "value" }));
                let ids = ["a", "b", if op == "math/select" { "condition" } else { "c" }];
                (op, types.iter().enumerate().map(|(at, ty)| named(ids[at], pick(*ty, at + 2))).collect())
            }
        };
        if let Some((ty, socket)) = output {
            pools[ty].push(Source::Output(plans.len(), socket));
        }
        if !output_flows(op).is_empty() {
            flow_nodes.push((plans.len(), *gene));
        }
        plans.push(Plan { op, variables, inputs, ..Plan::default() });
    }

    for (position, (node, gene)) in flow_nodes.iter().enumerate() {
        for (id, choice) in output_flows(plans[*node].op).iter().zip(&gene[5..]) {
            if let Some(&(target, _)) = flow_nodes.get(position + 1 + usize::from(choice % 3)) {
                let socket = if plans[target].op == "flow/doN" && *choice > 200 { "reset" } else { "in" };
                plans[*node].flows.insert(id, (target, socket));
            }
        }
    }
    plans
}

fn build(plans: &[Plan]) -> Graph {
    let constant = |value: &Value| match *value {
        Bool(value) => Input::from(value),
        Int(value) => value.into(),
        Float(value) => value.into(),
        Float3(value) => value.to_array().into(),
        _ => unreachable!(),
    };
    let graph = Graph::new();
    for variable in 0..VARIABLES {
        graph.variable("", constant(&initial(variable)));
    }
    let nodes: Vec<Node> = plans.iter().map(|plan| graph.node(plan.op)).collect();
    for (plan, node) in plans.iter().zip(&nodes) {
        match plan.op {
            "variable/get" => node.config("variable", plan.variables.clone()),
            "variable/set" => node.config("variables", plan.variables.clone()),
            "flow/switch" => node.config("cases", [0, 1]),
            "debug/log" => node.config("severity", 0).config("message", "{0} {1} {2} {3}"),
            _ => *node,
        };
        for (id, source) in &plan.inputs {
            match source {
                Source::Constant(value) => node.input(id, constant(value)),
                Source::Output(other, socket) => node.input(id, nodes[*other].output(socket)),
            };
        }
        for (id, (target, socket)) in &plan.flows {
            node.flow_to(id, nodes[*target], socket);
        }
    }
    graph
}

struct Evaluator<'a> {
    plans: &'a [Plan],
    variables: Vec<Value>,
    /// By node: a loop's index, or a gate's count.
    counters: Vec<i32>,
    logs: Vec<String>,
}

impl Evaluator<'_> {
    fn inputs(&self, node: usize) -> Vec<Value> {
        let value = |source: &Source| match source {
            Source::Constant(value) => value.clone(),
            Source::Output(node, socket) => self.output(*node, socket),
        };
        self.plans[node].inputs.iter().map(|(_, source)| value(source)).collect()
    }

    fn output(&self, node: usize, socket: &str) -> Value {
        match (self.plans[node].op, &self.inputs(node)[..]) {
            ("variable/get", _) => self.variables[self.plans[node].variables[0]].clone(),
            ("flow/for" | "flow/doN", _) => Int(self.counters[node]),
            ("math/add", [Int(a), Int(b)]) => Int(a.wrapping_add(*b)),
            ("math/mul", [Int(a), Int(b)]) => Int(a.wrapping_mul(*b)),
            ("math/rem", [Int(a), Int(b)]) => Int(a % b),
            ("math/add", [Float(a), Float(b)]) => Float(a + b),
            ("math/div", [Float(a), Float(b)]) => Float(a / b),
            ("math/add", [Float3(a), Float3(b)]) => Float3(*a + *b),
            ("math/cross", [Float3(a), Float3(b)]) => {
                Float3(DVec3::new(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x))
            }
            ("math/dot", [Float3(a), Float3(b)]) => Float(a.x * b.x + a.y * b.y + a.z * b.z),
            ("math/lt", [Int(a), Int(b)]) => Bool(a < b),
            ("math/lt", [Float(a), Float(b)]) => Bool(a < b),
            ("math/xor", [Bool(a), Bool(b)]) => Bool(a != b),
            ("math/select", [a, b, Bool(condition)]) => if *condition { a } else { b }.clone(),
            ("math/combine3", [Float(x), Float(y), Float(z)]) => Float3(DVec3::new(*x, *y, *z)),
            ("math/extract3", [Float3(a)]) => Float(a[socket.parse().unwrap()]),
            ("type/intToFloat", [Int(a)]) => Float((*a).into()),
            unknown => unreachable!("{unknown:?}"),
        }
    }

    fn follow(&mut self, node: usize, flow: &str) {
        match self.plans[node].flows.get(flow) {
            Some(&(target, "reset")) => self.counters[target] = 0,
            Some(&(target, _)) => self.activate(target),
            None => {}
        }
    }

    fn activate(&mut self, node: usize) {
        match (self.plans[node].op, &self.inputs(node)[..]) {
            ("flow/sequence", _) => ["0", "1", "2"].iter().for_each(|flow| self.follow(node, flow)),
            ("flow/branch", [Bool(condition)]) => self.follow(node, &condition.to_string()),
            ("flow/switch", [Int(case @ (0 | 1))]) => self.follow(node, &case.to_string()),
            ("flow/switch", _) => self.follow(node, "default"),
            ("flow/for", [Int(start), _]) => {
                self.counters[node] = *start;
                while matches!(self.inputs(node)[1], Int(end) if self.counters[node] < end) {
                    self.follow(node, "loopBody");
                    self.counters[node] += 1;
                }
                self.follow(node, "completed");
            }
            ("flow/doN", [Int(n)]) => {
                if self.counters[node] < *n {
                    self.counters[node] += 1;
                    self.follow(node, "out");
                }
            }
            ("variable/set", values) => {
                for (variable, value) in self.plans[node].variables.iter().zip(values) {
                    self.variables[*variable] = value.clone();
                }
                self.follow(node, "out");
            }
            ("debug/log", [a, b, c, d]) => {
                self.logs.push(format!("{a} {b} {c} {d}"));
                self.follow(node, "out");
            }
            unknown => unreachable!("{unknown:?}"),
        }
    }
}

#[test]
fn the_interpreter_agrees_with_a_naive_evaluator() {
    const CASES: u32 = 500;
    let config = ProptestConfig { cases: CASES, failure_persistence: None, ..ProptestConfig::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::from_seed(RngAlgorithm::ChaCha, &[7; 32]));
    let lines = std::cell::Cell::new(0);
    let outcome = runner.run(&prop::collection::vec(any::<Gene>(), 0..60), |genes| {
        let plans = plan(&genes);
        let mut played = Played::new(&build(&plans).to_document());
        let variables = (0..VARIABLES).map(initial).collect();
        let mut naive = Evaluator { plans: &plans, variables, counters: vec![0; plans.len()], logs: Vec::new() };
        for _ in 0..3 {
            naive.follow(VARIABLES, "out");
            lines.set(lines.get() + naive.logs.len());
            prop_assert_eq!(played.ticks(1).logs(), std::mem::take(&mut naive.logs), "{:#?}", plans);
            // As text, NaN equals itself and the two zeros differ.
            let actual: Vec<_> =
                played.runtime.variables(played.instance).map(|(_, value)| value.to_string()).collect();
            prop_assert_eq!(actual, naive.variables.iter().map(Value::to_string).collect::<Vec<_>>(), "{:#?}", plans);
        }
        Ok(())
    });
    outcome.unwrap();
    assert!(lines.get() > 2 * CASES as usize, "the graphs did too little to prove anything: {lines:?}");
}
