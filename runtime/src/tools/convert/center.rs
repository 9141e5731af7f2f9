//! `center`: moves each scene to the origin.

use std::collections::HashSet;

use glam::DVec3;
use serde::Deserialize;
use serde_json::json;

use super::references::References;
use super::{Format, Package};
use crate::document::FromJson;
use crate::error::Checked;
use crate::runtime::{Runtime, SpawnOptions};
use crate::tools::json::{indices, items};

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Options {
    pivot: Option<Pivot>,
}

/// What ends up at the origin.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(untagged, expecting = "the pivot must be center, above, below or [x, y, z]")]
enum Pivot {
    Named(Side),
    Point([f64; 3]),
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Side {
    Center,
    Above,
    Below,
}

pub(super) fn run(package: &mut Package, options: &Options) -> Checked<()> {
    let asset = package.loader.load_bytes(package.write(Format::Binary)?).map_err(|error| error.cause)?;
    let references = References::of(package);
    let named: HashSet<_> =
        references.all.iter().filter(|it| it.collection == "nodes" && !it.is_placement()).map(|it| it.index).collect();
    let scenes: Vec<Vec<_>> = items(&package.json["scenes"]).iter().map(|it| indices(&it["nodes"]).collect()).collect();
    let mut seen = HashSet::new();
    let is_entangled = !scenes.iter().flatten().all(|root| seen.insert(root))
        || items(&package.json["extensionsUsed"]).contains(&json!("GODOT_single_root"));
    let graph = package.json["extensions"]["KHR_interactivity"].to_string();
    let obstacle = match references.pinned.get("nodes") {
        Some(reason) => Some(reason.as_str()),
        None if is_entangled => Some("its roots are shared, or must have no transform"),
        None => ["globalMatrix", "activeCamera", "selectionPoint"]
            .iter()
            .any(|it| graph.contains(it))
            .then_some("its graph works with places in the world"),
    };
    if let Some(obstacle) = obstacle {
        package.note(format_args!("the nodes stay in place, since {obstacle}"));
        return Ok(());
    }

    for (scene, roots) in scenes.into_iter().enumerate() {
        let mut runtime = Runtime::new();
        let Some(bounds) =
            runtime.spawn_with(&asset, &SpawnOptions::new().scene(scene)).ok().and_then(|_| runtime.bounds())
        else {
            continue;
        };
        let offset = -match options.pivot.unwrap_or(Pivot::Named(Side::Center)) {
            Pivot::Named(Side::Center) => bounds.center(),
            Pivot::Named(Side::Above) => bounds.center().with_y(bounds.max.y),
            Pivot::Named(Side::Below) => bounds.center().with_y(bounds.min.y),
            Pivot::Point(point) => point.into(),
        };
        // A root that something refers to may be told where to be, and an extension may have other nodes take its place.
        let is_plain =
            |root: &usize| ["matrix", "extensions"].iter().all(|key| package.json["nodes"][*root].get(key).is_none());
        if roots.iter().any(|root| named.contains(root) || !is_plain(root)) {
            let pivot =
                package.add("nodes", json!({ "name": "Pivot", "translation": offset.to_array(), "children": roots }));
            package.json["scenes"][scene]["nodes"] = json!([pivot]);
            continue;
        }
        for root in roots {
            let translation = &mut package.json["nodes"][root]["translation"];
            *translation = json!((DVec3::from_json(translation).unwrap_or_default() + offset).to_array());
        }
    }
    Ok(())
}
