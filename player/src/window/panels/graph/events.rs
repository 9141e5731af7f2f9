//! Sending a custom event by hand, and the events that have happened.

use egui::{ComboBox, Label, RichText, ScrollArea, Ui};
use gltf_runtime::scenario::Action;
use gltf_runtime::{EventKind, Value};

use super::variables::edit_in_one_line;
use crate::session::{Session, address};
use crate::window::panels::{theme, value};

#[derive(Default)]
pub struct Sender {
    /// The graph's events that have ids, with the values that the user has given them.
    drafts: Option<Vec<(String, Values)>>,
    choice: usize,
}

type Values = Vec<(String, Value)>;

impl Sender {
    pub fn show(&mut self, ui: &mut Ui, session: &mut Session, file: usize) {
        theme::heading(ui, "Events");
        let drafts = self.drafts.get_or_insert_with(|| {
            let events = session.runtime().view_graph(session.instances[file]).into_iter().flat_map(|it| it.events());
            let owned =
                |values: Vec<(&str, Value)>| values.into_iter().map(|(id, value)| (id.to_owned(), value)).collect();
            events.filter_map(|(id, values)| Some((id?.to_owned(), owned(values)))).collect()
        });
        if drafts.is_empty() {
            return;
        }
        ui.horizontal(|ui| {
            let is_sent = ui.button("Send").on_hover_text("The graph hears it in the next tick").clicked();
            let choice = ComboBox::from_id_salt("event").width(ui.available_width()).truncate();
            choice.show_index(ui, &mut self.choice, drafts.len(), |event| theme::truncated(&drafts[event].0));
            if is_sent {
                let (id, values) = drafts[self.choice].clone();
                session.act(Action::Send(address(file, id), values));
            }
        });
        let values = &mut drafts[self.choice].1;
        let area =
            ScrollArea::both().id_salt("values").min_scrolled_height(0.0).max_height(ui.available_height() * 0.4);
        theme::long_list(ui, area, values.len(), |ui, row| {
            let (id, draft) = &mut values[row];
            if let Some(edited) = theme::row(ui, &theme::truncated(id), 130.0, |ui| edit_in_one_line(ui, draft)) {
                *draft = edited;
            }
        });
    }
}

pub fn show_history(ui: &mut Ui, session: &Session, file: usize) {
    let history = session.history();
    let until = session.rewound_to().unwrap_or(u64::MAX);
    let shown = history.events.iter().filter(|(own, event)| *own == file && event.tick <= until);
    let events: Vec<_> = shown.map(|(_, event)| event).collect();
    if events.is_empty() {
        theme::faint_label(ui, "None yet");
    }
    let area = ScrollArea::vertical().id_salt("events").min_scrolled_height(0.0).stick_to_bottom(true);
    theme::long_list(ui, area, events.len(), |ui, row| {
        ui.label(RichText::new(format!("{:>5}", events[row].tick)).monospace().color(theme::FAINT));
        ui.add(Label::new(theme::truncated(&describe(&events[row].kind, session))).truncate());
    });
}

fn describe(event: &EventKind, session: &Session) -> String {
    let name = |node| session.name_of(node);
    match event {
        EventKind::Custom { id, values, .. } => {
            values.iter().fold(id.clone(), |text, (id, sent)| format!("{text}  {id} {}", value::text(sent)))
        }
        EventKind::TriggerEnter { trigger, node, .. } => format!("{} entered {}", name(*node), name(*trigger)),
        EventKind::TriggerExit { trigger, node, .. } => format!("{} left {}", name(*node), name(*trigger)),
        EventKind::ContactBegin { nodes: [a, b], .. } => format!("{} touched {}", name(*a), name(*b)),
        EventKind::ContactEnd { nodes: [a, b], .. } => format!("{} parted from {}", name(*a), name(*b)),
        EventKind::SoundEnded { source, .. } => format!("sound {source} ended"),
        EventKind::ClipEnded { clip, .. } => format!("clip {clip} ended"),
        other => format!("{other:?}"),
    }
}
