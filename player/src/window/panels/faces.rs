//! Sliders for a character's expressions, and for any mesh's morph targets.

use egui::{CollapsingHeader, Slider, SliderClamping, Ui};
use gltf_runtime::MorphWeights;
use gltf_runtime::scenario::Action;

use super::theme;
use crate::session::{Session, address};

pub fn show(ui: &mut Ui, session: &mut Session, file: usize) {
    theme::heading(ui, "Expressions");
    let expressions = expressions(session, file);
    if expressions.is_empty() {
        theme::faint_label(ui, "None");
    }
    for (name, weight) in expressions {
        if let Some(weight) = slider(ui, &theme::truncated(&name), weight) {
            session.act(Action::Express(address(file, name), weight));
        }
    }

    theme::heading(ui, "Morph targets");
    let located = session.nodes_with::<MorphWeights>().into_iter().filter_map(|it| Some((it, session.locate(it)?)));
    let nodes: Vec<_> = located.filter(|(_, (own, _))| *own == file).collect();
    if nodes.is_empty() {
        theme::faint_label(ui, "None");
    }
    for (number, (entity, (_, node))) in nodes.into_iter().enumerate() {
        CollapsingHeader::new(session.name_of(entity)).id_salt(node).default_open(number == 0).show_unindented(
            ui,
            |ui| {
                let Ok(morph) = session.runtime().world().get::<&MorphWeights>(entity) else { return };
                let targets = morph.weights().iter().zip(morph.names()).enumerate();
                let moved = targets.filter_map(|(target, (weight, name))| {
                    slider(ui, &theme::name(Some(name), "target", target), *weight).map(|weight| (target, weight))
                });
                let moved: Vec<_> = moved.collect();
                drop(morph);
                for (target, weight) in moved {
                    session.act(Action::Set(address(file, format!("/nodes/{node}/weights/{target}")), weight.into()));
                }
            },
        );
    }
}

/// The file's own and then those that it maps, each once, with its weight.
fn expressions(session: &mut Session, file: usize) -> Vec<(String, f64)> {
    let Ok(character) = session.stage.runtime_mut().character(session.instances[file]) else { return Vec::new() };
    let mut seen = std::collections::HashSet::new();
    let names = character.expressions().chain(character.mapped_expressions().map(|(_, name)| name));
    names.filter(|name| seen.insert(*name)).map(|it| (it.to_owned(), character.expression(it).unwrap_or(0.0))).collect()
}

fn slider(ui: &mut Ui, name: &str, mut weight: f64) -> Option<f64> {
    let slider = Slider::new(&mut weight, 0.0..=1.0).clamping(SliderClamping::Never).fixed_decimals(2);
    theme::row(ui, name, 130.0, |ui| ui.add(slider).changed()).then_some(weight).filter(|it| !it.is_nan())
}
