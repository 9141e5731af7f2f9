//! Animations.

use std::collections::HashSet;

use serde_json::{Value, json};

use super::data::{Data, Role};
use super::ids::Old;
use crate::document::Object;
use crate::error::Checked;

/// Exporters wrote one animation for each node, and viewers played them all at once. So those that have no names,
/// and that move different things, become one.
pub(super) fn animations(old: &Old, data: &mut Data) -> Checked<Value> {
    let Value::Array(mut clips) = old.each("animations", &[], |animation| clip(animation, old, data))? else {
        return Ok(Value::Null);
    };
    clips.retain(|clip| clip["channels"].is_array());
    let parts = |key: &'static str| clips.iter().flat_map(move |clip| clip[key].as_array()).flatten();

    let mut targets = HashSet::new();
    let is_one_motion = parts("channels").all(|channel| targets.insert(channel["target"].to_string()));
    if clips.len() < 2 || !is_one_motion || old.all("animations").values().any(|animation| animation.has("name")) {
        return Ok(clips.into());
    }
    let channels =
        parts("channels").zip(0..).map(|(channel, sampler)| json!({ "sampler": sampler, "target": channel["target"] }));
    Ok(json!([{ "channels": channels.collect::<Value>(), "samplers": parts("samplers").collect::<Vec<_>>() }]))
}

/// Each channel gets a sampler of its own.
fn clip(animation: &Object, old: &Old, data: &mut Data) -> Checked<Value> {
    let (parameters, known) = (animation.object_or_empty("parameters")?, animation.object_or_empty("samplers")?);
    let (mut channels, mut samplers) = (Vec::new(), Vec::new());
    animation.parts("channels", |channel| {
        let (sampler, target) =
            (known.required_object(channel.required("sampler")?)?, channel.required_object("target")?);
        // A sampler names a parameter, or in later exports the accessor itself.
        let mut accessor = |key: &str, role| match sampler.required(key)? {
            parameter if parameters.has(parameter) => data.accessor(&parameters, parameter, role),
            _ => data.accessor(&sampler, key, role),
        };
        let (input, output) = (accessor("input", Role::Times)?, accessor("output", Role::Other)?);
        let target =
            json!({ "node": old.required_link(&target, "id", "nodes")?, "path": target.required::<&str>("path")? });
        let interpolation =
            sampler.choice("interpolation", &[("LINEAR", "LINEAR"), ("STEP", "STEP")])?.unwrap_or("LINEAR");
        channels.push(json!({ "sampler": samplers.len(), "target": target }));
        samplers.push(json!({ "input": input, "output": output, "interpolation": interpolation }));
        Ok(())
    })?;
    Ok(json!({ "channels": channels, "samplers": samplers }))
}
