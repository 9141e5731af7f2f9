//! JSON Schemas that the user supplies.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::{Value, json};

use super::Findings;
use crate::error::Diagnostic;
use crate::tools::schema::Survey;
use crate::tools::source::{InputError, parse_json, read_input};

/// A folder of JSON Schemas, in any draft from 4 to 2020-12.
///
/// A file's name says what it is for, as in the glTF repository: `node.ACME_x.schema.json` is for that extension on
/// nodes, `ACME_x.schema.json` for it wherever no other is, and `glTF.schema.json` for the whole document.
#[derive(Default)]
pub struct Schemas {
    compiled: boon::Schemas,
    /// By the parts of a file's name in lower case, sorted, since their order varies.
    by_name: BTreeMap<Vec<String>, boon::SchemaIndex>,
}

fn parts(name: &str) -> Vec<String> {
    let mut parts: Vec<_> =
        name.split('.').filter(|part| !["schema", "json"].contains(part)).map(str::to_lowercase).collect();
    parts.sort();
    parts
}

/// Finds a reference by its last part alone, and so never on a network.
struct Shelf(BTreeMap<String, Value>);

impl boon::UrlLoader for Shelf {
    fn load(&self, url: &str) -> Result<Value, Box<dyn std::error::Error>> {
        let name = percent_encoding::percent_decode_str(url.rsplit('/').next().unwrap_or(url)).decode_utf8_lossy();
        match (self.0.get(&*name), name.trim_end_matches(".schema.json")) {
            (Some(schema), _) => Ok(schema.clone()),
            // An extension's folder seldom has those of the core, which our own rules cover.
            (None, "glTFid") => Ok(json!({ "type": "integer", "minimum": 0 })),
            (None, "glTFProperty" | "glTFChildOfRootProperty" | "textureInfo" | "material.normalTextureInfo") => {
                Ok(json!({ "type": "object" }))
            }
            (None, _) => Err(format!("there is no {name} in the folder").into()),
        }
    }
}

impl Schemas {
    /// Reads every `.json` file in a folder and those below it, as if all stood in one.
    ///
    /// # Errors
    ///
    /// If a file cannot be read or is not a valid schema, or none is named for an extension or for the whole document.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self, InputError> {
        let (folder, mut files) = (folder.as_ref(), BTreeMap::new());
        for entry in walkdir::WalkDir::new(folder).sort_by_file_name() {
            let entry = entry.map_err(|error| InputError(error.to_string()))?;
            if let Some(name) = entry.file_name().to_str().filter(|name| name.ends_with(".json")) {
                files.insert(name.to_owned(), read_input(entry.path(), parse_json)?);
            }
        }
        // The others are parts, and are compiled if one of these refers to them.
        let names: Vec<_> =
            files.keys().filter(|name| name.contains('_') || parts(name) == ["gltf"]).cloned().collect();
        if names.is_empty() {
            return Err(InputError(format!(
                "{}: no schema in it is named for an extension, or is glTF.schema.json",
                folder.display()
            )));
        }
        let (mut schemas, mut compiler) = (Self::default(), boon::Compiler::new());
        compiler.use_loader(Box::new(Shelf(files)));
        for name in names {
            let index = compiler.compile(&format!("schemas:///{name}"), &mut schemas.compiled);
            schemas.by_name.insert(parts(&name), index.map_err(|error| InputError(format!("{name}: {error:#}")))?);
        }
        Ok(schemas)
    }

    pub(super) fn check(&self, root: &Value, survey: &Survey, findings: &mut Findings) {
        let find = |name: &str| self.by_name.get(&parts(name)).copied();
        let mut attached = Vec::new();
        for it in &survey.attachments {
            let holders = [it.holder, it.holder.rsplit('.').next().unwrap_or_default()];
            match holders.iter().find_map(|holder| find(&format!("{holder}.{}", it.name))).or_else(|| find(&it.name)) {
                Some(schema) => attached.push((&*it.at, schema)),
                None if self.by_name.keys().any(|parts| parts.contains(&it.name.to_lowercase())) => findings.warn(
                    &it.at,
                    format_args!("no schema applies, as none is called {}.{}.schema.json", it.holder, it.name),
                ),
                None => {}
            }
        }
        for (at, schema) in find("glTF").map(|schema| ("", schema)).into_iter().chain(attached) {
            let error = root.pointer(at).and_then(|value| self.compiled.validate(value, schema).err());
            let mut pending: Vec<_> = error.iter().collect();
            while let Some(error) = pending.pop() {
                let is_choice = matches!(error.kind, boon::ErrorKind::AnyOf | boon::ErrorKind::OneOf(_));
                if error.causes.is_empty() || is_choice {
                    let file =
                        error.schema_url.split('#').next().and_then(|it| it.rsplit('/').next()).unwrap_or_default();
                    findings.errors.push(Diagnostic::new(
                        format!("{at}{}", error.instance_location),
                        format!("{} ({file})", error.kind),
                    ));
                } else {
                    pending.extend(error.causes.iter().rev());
                }
            }
        }
    }
}

impl std::fmt::Debug for Schemas {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.by_name.keys()).finish()
    }
}
