//! A graph's variables, live and editable.

use egui::{ScrollArea, Ui};
use gltf_runtime::Value;
use gltf_runtime::scenario::Action;

use crate::session::{Session, indexed};
use crate::window::panels::{theme, value};

/// With more than these, there is a box to search them.
const FEW: usize = 8;

pub fn show(ui: &mut Ui, session: &mut Session, file: usize, search: &mut String) {
    theme::heading(ui, "Variables");
    let named = session.runtime().variables(session.instances[file]).enumerate();
    let mut variables: Vec<_> =
        named.map(|(at, (name, value))| (at, theme::name(name, "variable", at), value)).collect();
    if variables.is_empty() {
        theme::faint_label(ui, "None");
    } else if variables.len() > FEW {
        theme::search_box(ui, search, "Find a variable", f32::INFINITY);
        let search = search.to_lowercase();
        variables.retain(|(_, name, _)| name.to_lowercase().contains(&search));
    }
    let area = ScrollArea::both().id_salt("variables").max_height(ui.available_height() * 0.5);
    theme::long_list(ui, area, variables.len(), |ui, row| {
        let (index, name, now) = &variables[row];
        if let Some(edited) = theme::row(ui, name, 130.0, |ui| edit_in_one_line(ui, now)) {
            session.act(Action::SetVariable(indexed(file, *index), edited));
        }
    });
}

/// A matrix is too tall for a row, so it opens from a button.
pub fn edit_in_one_line(ui: &mut Ui, now: &Value) -> Option<Value> {
    if now.floats().is_none_or(|floats| floats.len() <= 4) {
        return value::edit(ui, now, "");
    }
    let popup = egui::Popup::from_toggle_button_response(&ui.button(now.value_type().to_string()));
    popup.close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside).show(|ui| value::edit(ui, now, ""))?.inner
}
