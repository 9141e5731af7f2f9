//! `debug/log`. The text is put together only when the host asks for the event.

use std::fmt::Write;
use std::sync::Arc;

use super::catalog::Catalog;
use crate::event::{EventFormat, EventKind};
use crate::value::{Value, ValueType, Word};

pub(super) fn define(ops: &mut Catalog) {
    ops.operation("debug/log", |node| {
        let configured = node.config("severity").zip(node.config("message").and_then(parse));
        let (severity, (parameters, ending)) = node.config_or(configured, (0, Default::default()));
        let (mut message, mut values) = (Message { severity, parts: Vec::new(), ending }, Vec::new());
        let (mut mended, mut first_fault) = (String::new(), None);
        for (text, id) in parameters {
            mended += &escape(&text);
            match node.any_input(id) {
                Ok(value) => {
                    values.extend(value.range());
                    message.parts.push((text, value.ty));
                    mended += &format!("{{{id}}}");
                }
                Err(fault) => {
                    first_fault = first_fault.or(Some(fault));
                    mended += &escape(&format!("{{{id}}}"));
                }
            }
        }
        if let Some(fault) = first_fault {
            mended += &escape(&message.ending);
            node.mend_config("message", vec![mended.into()], fault, "the message shows that parameter as text")?;
        }
        node.add_cost(
            values.len() + message.ending.len() + message.parts.iter().map(|(text, _)| text.len()).sum::<usize>(),
        );
        let (message, out) = (Arc::new(message), node.flow("out"));
        node.on_in(move |machine| {
            machine.services.outbox.push_packed(
                machine.instance.id,
                &message,
                values.iter().map(|at| machine.registers[*at]),
            );
            out
        });
        Ok(())
    });
}

struct Message {
    severity: i32,
    /// Each value with the text before it.
    parts: Vec<(String, ValueType)>,
    ending: String,
}

impl EventFormat for Message {
    fn unpack(&self, mut words: &[Word], spent: Option<EventKind>) -> EventKind {
        let mut message = if let Some(EventKind::Log { message, .. }) = spent { message } else { String::new() };
        message.clear();
        for (text, ty) in &self.parts {
            write!(message, "{text}{}", Value::unpack(*ty, words)).expect("a String accepts all text");
            words = &words[ty.width()..];
        }
        EventKind::Log { severity: self.severity, message: message + &self.ending }
    }
}

/// Plain text as a template has it.
fn escape(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}")
}

/// Each `{parameter}` with the text before it, and the text after the last. `None` if a brace is
/// neither doubled nor part of a parameter.
fn parse(mut template: &str) -> Option<(Vec<(String, &str)>, String)> {
    let (mut parameters, mut text) = (Vec::new(), String::new());
    while let Some(brace) = template.find(['{', '}']) {
        let (before, rest) = template.split_at(brace);
        text += before;
        if rest.starts_with("{{") || rest.starts_with("}}") {
            text += &rest[..1];
            template = &rest[2..];
        } else {
            let (id, after) =
                rest.strip_prefix('{')?.split_once('}').filter(|(id, _)| !id.is_empty() && !id.contains('{'))?;
            parameters.push((std::mem::take(&mut text), id));
            template = after;
        }
    }
    Some((parameters, text + template))
}
