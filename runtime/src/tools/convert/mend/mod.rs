//! Makes a file valid, and keeps what the player makes of it.
//!
//! [`document`] mends the JSON, with the repairs that the loader and the schema have recorded. What the validator
//! still finds then lies in the data, or across objects. Each such part is written anew from the loaded file, so the
//! player's reading of a breach is the only one. A part that is valid is never touched.

mod accessors;
mod animations;
mod document;
mod images;
mod joint_limits;
mod meshes;
mod nodes;
mod placeholders;
mod repairs;
mod vertices;

use std::collections::{BTreeSet, HashMap};

use super::{Format, Package, sweep};
use crate::asset::Model;
use crate::document::{Document, Repair, Report, Sources};
use crate::error::{Checked, Diagnostic};
use crate::runtime::Loader;
use crate::tools::{Problem, SourceFile};

/// One mend can uncover another, as an attribute that goes takes its morph targets' with it. Chains are short.
const MAX_ROUNDS: usize = 8;

pub(super) fn read_mended(file: &SourceFile, sources: &mut Sources, format: Format) -> Checked<Package> {
    let mut package = document::read(file, sources, Vec::new())?;
    for _ in 0..MAX_ROUNDS {
        let written = file.with_bytes(package.write(format)?);
        let errors = written.validate().errors;
        if errors.is_empty() {
            break;
        }
        let model = load(&written, &package.loader)?;
        let before = package.json.clone();
        Mender::new(&mut package, &model).run(&errors)?;
        if package.json == before {
            break;
        }
        let (rewritten, notes) = (file.with_bytes(package.write(format)?), package.notes);
        let read = rewritten.with_sources(false, |sources| document::read(&rewritten, sources, notes));
        package = read.map_err(|failure| failure.cause)?;
    }
    let mut told = BTreeSet::new();
    package.notes.retain(|note| told.insert(note.to_string()));
    Ok(package)
}

/// With no upgrade, so that its indices are the package's.
fn load(written: &SourceFile, loader: &Loader) -> Checked<Model> {
    let loaded = written.with_sources(false, |sources| {
        let mut report = Report::new(false);
        let document = Document::read(written.bytes.clone(), &loader.limits, &mut report)?;
        Model::read(&document, sources, &loader.host_extensions, &loader.limits, &report)
    });
    loaded.map_err(|failure| failure.cause)
}

/// One round of mends to a package. No index changes until the round ends.
struct Mender<'a> {
    package: &'a mut Package,
    /// What the player makes of the package as it was when the round began.
    model: &'a Model,
    /// Accessors that cannot stay as they are. Each of their users gets one that is made for it.
    faulty: BTreeSet<usize>,
    /// The accessors that have been made, by what they were made from, so that sharing is kept.
    made: HashMap<String, usize>,
    /// Parts to take out when the round ends.
    removals: Vec<Repair>,
}

impl<'a> Mender<'a> {
    fn new(package: &'a mut Package, model: &'a Model) -> Self {
        Self { package, model, faulty: BTreeSet::new(), made: HashMap::new(), removals: Vec::new() }
    }

    fn run(mut self, errors: &[Problem]) -> Checked<()> {
        for error in errors {
            self.mend(&error.pointer)?;
        }
        self.replace_faulty_accessors()?;
        let placeholders = repairs::apply(&mut self.package.json, self.removals).placeholders;
        if !self.faulty.is_empty() {
            sweep::drop_unused(self.package, "accessors", |accessor| self.faulty.contains(&accessor));
            sweep::drop_dead_bytes(self.package)?;
        }
        placeholders::drop_unused(self.package, &placeholders);
        Ok(())
    }

    /// Mends the part in which an error lies, if there is a way to.
    fn mend(&mut self, pointer: &str) -> Checked<()> {
        let segments: Vec<_> = pointer.split('/').skip(1).collect();
        let index = |position: usize| segments[position].parse().unwrap_or(usize::MAX);
        match segments[..] {
            ["accessors", _, "min" | "max", ..] => self.mend_bounds(index(1))?,
            ["accessors", _, ..] => self.mend_accessor(index(1)),
            ["bufferViews", _, "byteStride"] => self.mend_stride(index(1)),
            ["meshes", _] => self.pad_morph_targets(index(1)),
            ["meshes", _, "primitives", _, ..] => self.mend_primitive([index(1), index(3)], &segments[4..])?,
            ["meshes" | "nodes", _, "weights"] | ["skins", _, "skeleton"] => self.remove(pointer),
            ["nodes", _, "matrix"] => self.decompose_matrix(index(1)),
            ["nodes", _, "skin"] => self.mend_skinned_node(index(1)),
            ["scenes", _, "nodes"] => self.mend_scene_roots(index(1)),
            ["skins", _, "joints"] => self.give_joints_one_root(index(1)),
            ["skins", _, "inverseBindMatrices"] => self.mark_faulty(pointer),
            ["animations", _, "samplers", _, "input"] => self.mend_times(pointer)?,
            ["animations", _, "samplers", _, "output"] => self.mark_faulty(pointer),
            ["animations", _, "channels", _, "sampler"] => self.mend_sampler_of(index(1), index(3)),
            ["animations", _, "channels", _, ..] => self.mend_target(index(1), index(3)),
            ["images", _] => self.mend_image(index(1)),
            ["textures", _, ..] => self.sort_texture_sources(index(1)),
            ["extensions", "KHR_lights_punctual", "lights", _, "spot"] => self.mend_spot(index(3)),
            _ => {}
        }
        Ok(())
    }

    fn remove(&mut self, pointer: impl Into<String>) {
        let pointer = pointer.into();
        self.package.notes.push(Diagnostic::new(&pointer, "it is invalid and has no effect, so it is left out"));
        self.removals.push(Repair::Remove(pointer));
    }
}
