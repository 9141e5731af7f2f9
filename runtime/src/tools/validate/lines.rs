//! From a JSON pointer to a line of text.

use std::collections::HashMap;

use serde_json::value::RawValue;

pub(super) struct Lines<'a> {
    text: &'a str,
    root: &'a RawValue,
    /// Where each line but the first starts.
    starts: Vec<usize>,
    /// The children of each array and object that has been entered, by its address.
    children: HashMap<*const u8, HashMap<String, &'a RawValue>>,
}

impl<'a> Lines<'a> {
    pub fn of(text: &'a str) -> Option<Self> {
        let root = serde_json::Deserializer::from_str(text).into_iter().next()?.ok()?;
        let ends = text.match_indices(['\n', '\r']).filter(|(at, _)| !text[*at..].starts_with("\r\n"));
        Some(Self { text, root, starts: ends.map(|(at, _)| at + 1).collect(), children: HashMap::new() })
    }

    /// The line of the value, or else of the nearest that would hold it.
    pub fn find(&mut self, pointer: &str) -> Option<usize> {
        let mut value = Some(self.root).filter(|_| !pointer.is_empty())?;
        for key in pointer.split('/').skip(1) {
            let children = self.children.entry(value.get().as_ptr()).or_insert_with(|| {
                let elements = serde_json::from_str::<Vec<_>>(value.get());
                let numbered = elements.map(|it| (0..).map(|index: usize| index.to_string()).zip(it).collect());
                numbered.or_else(|_| serde_json::from_str(value.get())).unwrap_or_default()
            });
            match children.get(&key.replace("~1", "/").replace("~0", "~")) {
                Some(child) => value = child,
                None => break,
            }
        }
        let offset = value.get().as_ptr().addr() - self.text.as_ptr().addr();
        Some(self.starts.partition_point(|start| *start <= offset) + 1)
    }
}
