//! A stack of crates. A click sends one flying.

use serde_json::json;

use crate::models::{CRATE_SIDE as SIDE, wooden_crate};
use crate::parts::heading;
use crate::yard::Yard;

/// The middle of the stack's foot.
const PLACE: [f64; 2] = [-5.6, 0.2];

pub fn add(yard: &mut Yard) {
    let model = wooden_crate(yard);
    let shape = yard.shape("box", json!({ "size": [SIDE, SIDE, SIDE] }));
    let body =
        json!({ "OMI_physics_body": { "motion": { "type": "dynamic", "mass": 6 }, "collider": { "shape": shape } } });

    let places = (0..4u8).flat_map(|level| (0..4 - level).map(move |place| [level, place].map(f64::from)));
    for (number, [level, place]) in (1..).zip(places) {
        let (side, askew) = (f64::from(SIDE), 0.12 * (2.4 * f64::from(number)).sin());
        let at = [PLACE[0] + (place - (3.0 - level) / 2.0) * (side + 0.09), (level + 0.5) * side, PLACE[1]];
        let name = format!("Crate {number}");
        let node =
            json!({ "name": name, "mesh": model, "translation": at, "rotation": heading(askew), "extensions": body });
        let node = yard.gltf.root(node);
        yard.graph.on_select(node).then(yard.push(node, [-8.0, 22.0, -32.0].into()));
    }
}
