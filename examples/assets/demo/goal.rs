//! A ball and a goal. A click kicks the ball; however it gets in, it scores and comes back.

use std::f32::consts::FRAC_PI_2;

use gltf_authoring::{Node, Shape};
use gltf_runtime::glam::Quat;
use serde_json::json;

use crate::models;
use crate::parts::{joined, mesh, paint};
use crate::yard::{Yard, fanfare, note};

/// The middle of the goal line, and the spot that the ball starts from.
const GOAL: [f64; 3] = [3.9, 0.0, -3.2];
const SPOT: [f64; 3] = [3.5, RADIUS as f64, 2.2];
const RADIUS: f32 = 0.32;

/// Inside the net.
const SIZE: [f32; 3] = [3.2, 1.8, 1.3];
const STARS: i32 = 5;

pub fn add(yard: &mut Yard) {
    let (ball, (goal, mouth)) = (add_ball(yard), add_goal(yard));
    let graph = yard.graph;
    let position = graph.pointer("get", &format!("/nodes/{ball}/translation"), "float3");
    let toward = graph.math("normalize", [graph.math("sub", [GOAL.into(), position.into()])]);
    let kick = graph.math("add", [graph.math("mul", [toward, [7.5; 3].into()]), [0.0, 4.0, 0.0].into()]);
    let thump = yard.sound(ball, "Kick", 0.25, |time| 0.6 * note(110.0, 30.0, time));
    graph.on_select(ball).then(yard.push(ball, kick)).then(thump);

    let entered = yard.on_trigger("Entered", mouth);
    let is_ball = graph.math("eq", [entered.output("motionNodeIndex"), (ball as i32).into()]);
    let (is_in_play, score) = (graph.variable("inPlay", true), graph.variable("score", 0));
    let counts = graph.node("flow/branch").input("condition", graph.math("and", [is_ball, is_in_play.get()]));
    entered.then(counts);

    let back = yard.set(&format!("/nodes/{ball}/translation"), "float3", [SPOT[0], 1.2, SPOT[2]]);
    back.then(yard.stop(ball, "linear")).then(yard.stop(ball, "angular")).then(is_in_play.set(true));
    let celebration = graph.sequence([
        is_in_play.set(false),
        score.increase(1),
        show_stars(yard, goal, score),
        yard.sound(goal, "Fanfare", 1.2, fanfare),
        graph.log("Goal! That makes {score}.").input("score", score.get()),
        graph.send(graph.event("goal/scored", [("score", 0.into())])).input("score", score.get()),
        graph.node("flow/setDelay").input("duration", 2.0).flow("done", back),
    ]);
    counts.flow("true", celebration);
}

fn add_ball(yard: &mut Yard) -> usize {
    let shapes = models::beach_ball(yard, RADIUS);
    let ball = yard.place("Ball", &shapes, SPOT);
    let bouncy = json!({ "restitution": 0.55, "restitutionCombine": "maximum" });
    let material = yard.gltf.add("extensions/OMI_physics_body/physicsMaterials", bouncy);
    let collider = json!({ "shape": yard.shape("sphere", json!({ "radius": RADIUS })), "physicsMaterial": material });
    yard.extend(ball, "OMI_physics_body", json!({ "motion": { "type": "dynamic", "mass": 1 }, "collider": collider }));
    ball
}

/// Returns the goal, and the trigger within it.
fn add_goal(yard: &mut Yard) -> (usize, usize) {
    let [width, height, depth] = SIZE;
    let post = |x: f32| {
        Shape::cylinder([0.07; 2], height)
            .at([0.0, height / 2.0, 0.0])
            .with(Shape::sphere_of_rows(0.07, 6).at([0.0, height, 0.0]))
            .at([x, 0.0, 0.0])
    };
    let bar = Shape::cylinder([0.07; 2], width).turned(Quat::from_rotation_z(FRAC_PI_2)).at([0.0, height, 0.0]);
    let goal = yard.place("Goal", &[(joined([post(-width / 2.0), post(width / 2.0), bar, net()]), yard.white)], GOAL);
    let middle = [0.0, height / 2.0, -depth / 2.0];
    for (axis, side) in [(0, -1.0), (0, 1.0), (1, 1.0), (2, -1.0)] {
        let (mut size, mut at) = (SIZE, middle);
        (size[axis], at[axis]) = (0.1, at[axis] + side * SIZE[axis] / 2.0);
        yard.block(goal, size, at);
    }
    // Set back and in, so that the ball must be over the line, and cannot score through the net.
    let trigger =
        json!({ "trigger": { "shape": yard.shape("box", json!({ "size": [width - 0.5, height - 0.3, 0.5] })) } });
    let mouth = json!({ "name": "Goal mouth", "translation": [0.0, height / 2.0 - 0.1, -0.8], "extensions": { "OMI_physics_body": trigger } });
    (goal, yard.gltf.child(goal, mouth))
}

/// Cords a quarter of a metre or so apart, over the back, the sides and the top.
fn net() -> Shape {
    let [width, height, depth] = SIZE;
    let cord =
        |axis: usize, at: [f32; 3]| Shape::cuboid([0, 1, 2].map(|it| if it == axis { SIZE[it] } else { 0.022 })).at(at);
    let spaced = |length: f32| {
        let count = (length / 0.27).round() as u8;
        (0..=count).map(move |it| length * f32::from(it) / f32::from(count))
    };
    let mut cords = Vec::new();
    for x in spaced(width).map(|x| x - width / 2.0) {
        cords.extend([cord(1, [x, height / 2.0, -depth]), cord(2, [x, height, -depth / 2.0])]);
    }
    for y in spaced(height) {
        cords.extend([-0.5, 0.5].map(|side| cord(2, [side * width, y, -depth / 2.0])));
        cords.push(cord(0, [0.0, y, -depth]));
    }
    for z in spaced(depth) {
        cords.extend([-0.5, 0.5].map(|side| cord(1, [side * width, height / 2.0, -z])));
        cords.push(cord(0, [0.0, height, -z]));
    }
    joined(cords)
}

/// Adds a row of lamps over the goal, and returns a flow that lights one for each goal, and then starts again.
fn show_stars<'a>(yard: &mut Yard<'a>, goal: usize, score: gltf_authoring::Variable<'a>) -> Node<'a> {
    let gold = paint(&mut yard.gltf, "Score", [1.0, 0.62, 0.03], 0.0, 1.0);
    yard.gltf.json["materials"][gold]["extensions"] = json!({ "KHR_materials_unlit": {} });
    let place = |star: i32| [(star - STARS / 2) as f32 * 0.36, SIZE[1] + 0.27, 0.06];
    let sockets = joined((0..STARS).map(|star| Shape::sphere_of_rows(0.1, 6).at(place(star))));
    let board =
        [(Shape::rounded([2.0, 0.42, 0.12], 0.04).at([0.0, SIZE[1] + 0.27, 0.0]), yard.iron), (sockets, yard.stone)];
    let (board, lit) = (mesh(&mut yard.gltf, &board), mesh(&mut yard.gltf, &[(Shape::sphere_of_rows(0.13, 8), gold)]));
    let board = yard.gltf.child(goal, json!({ "name": "Scoreboard", "mesh": board }));
    let hidden = json!({ "KHR_node_visibility": { "visible": false } });
    for star in 0..STARS {
        yard.gltf.child(board, json!({ "name": format!("Star {}", star + 1), "mesh": lit, "translation": place(star), "extensions": hidden }));
    }

    let (graph, each) = (yard.graph, yard.graph.repeat(STARS));
    let last = graph.math("rem", [graph.math("sub", [score.get(), 1.into()]), STARS.into()]);
    let show = yard.set(
        "/nodes/[star]/extensions/KHR_node_visibility/visible",
        "bool",
        graph.math("le", [each.output("index"), last]),
    );
    each.flow("loopBody", show.input("star", graph.math("add", [each.output("index"), (board as i32 + 1).into()])))
}
