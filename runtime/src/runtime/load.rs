//! From a file to an [`Asset`].

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Asset, Subsystems, object_model};
use crate::asset::{Model, Transform};
use crate::document::{Content, Document, FileHash, Folder, Report, Resolver, Sources, read_tracked};
use crate::error::{Checked, Diagnostic, LoadError};
use crate::limits::{Allowance, Limits};
use crate::progress::{LoadProgress, Stage, Tracker};
use crate::scene::Scene;
use crate::subsystem::{AssetData, FileContext};

impl Asset {
    /// Loads a .gltf, .glb or .vrm file of glTF 1.0 or 2.0, told apart by content. [`Loader`] has the options.
    ///
    /// # Errors
    ///
    /// As [`Loader::open`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self, LoadError> {
        Loader::new().open(path)
    }

    /// Loads a file that refers to no other. For one that does, see [`Loader::load`].
    ///
    /// # Errors
    ///
    /// As [`Loader::load`].
    pub fn from_bytes(bytes: impl Into<Vec<u8>>) -> Result<Self, LoadError> {
        Loader::new().load_bytes(bytes)
    }
}

/// Loads [`Asset`]s with options.
///
/// ```no_run
/// let asset = gltf_runtime::Loader::new().root("uploads").open("uploads/level/scene.gltf")?;
/// # Ok::<(), gltf_runtime::LoadError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Loader {
    strict: bool,
    root: Option<PathBuf>,
    pub(crate) limits: Limits,
    pub(crate) host_extensions: Vec<String>,
    on_read: ReadObserver,
    tracker: Tracker,
}

type OnRead = dyn Fn(&Path) + Send + Sync;

#[derive(Clone, Default)]
struct ReadObserver(Option<Arc<OnRead>>);

impl std::fmt::Debug for ReadObserver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.is_some().fmt(f)
    }
}

impl Loader {
    /// A loader that plays what can be played, and warns of the rest.
    pub fn new() -> Self {
        Self::default()
    }

    /// Refuses what the specifications refuse, drafts and rejected graphs included.
    #[must_use]
    pub fn strict(self, strict: bool) -> Self {
        Self { strict, ..self }
    }

    /// Confines the files that a document refers to within one folder. Set it for untrusted content.
    /// With any root, a resolver of yours is given no path that leads out of the document's own folder.
    #[must_use]
    pub fn root(self, folder: impl Into<PathBuf>) -> Self {
        Self { root: Some(folder.into()), ..self }
    }

    /// Replaces the default limits.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Declares that you support an extension, as by registering its [`Operation`](crate::Operation)s.
    /// Files may then require it, and their graphs see it as enabled.
    #[must_use]
    pub fn extension(mut self, name: &str) -> Self {
        self.host_extensions.push(name.to_owned());
        self
    }

    /// Has [`Loader::open`] tell of each file just before it tries to read it, so that you can show
    /// progress, or watch those files for changes.
    #[must_use]
    pub fn on_read(self, observer: impl Fn(&Path) + Send + Sync + 'static) -> Self {
        Self { on_read: ReadObserver(Some(Arc::new(observer))), ..self }
    }

    /// Lets another thread see how far each load has got, and cancel it.
    #[must_use]
    pub fn progress(self, progress: &LoadProgress) -> Self {
        Self { tracker: Tracker(Some(progress.clone())), ..self }
    }

    /// Loads a file, and the files beside it that it refers to.
    ///
    /// # Errors
    ///
    /// If the file or all of its buffers cannot be read, and otherwise as [`Loader::load`].
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Asset, LoadError> {
        let path = path.as_ref();
        self.load_through(&path.display().to_string(), self.read(path)?, &self.files_beside(path))
    }

    /// Loads a file from memory that refers to no other.
    ///
    /// # Errors
    ///
    /// As [`Loader::load`].
    pub fn load_bytes(&self, bytes: impl Into<Vec<u8>>) -> Result<Asset, LoadError> {
        self.load("<bytes>", bytes, &no_files)
    }

    /// Loads a document from memory. `name` stands for it in errors, and `resolver` supplies the
    /// files that it refers to.
    ///
    /// # Errors
    ///
    /// If the file is not glTF, requires an extension that is not supported, is past a limit, or has nothing left to
    /// play, or if the load is [cancelled](LoadProgress::cancel). A [strict](Loader::strict) loader also fails at the
    /// first breach. [`Diagnostic::kind`] tells which.
    pub fn load(&self, name: &str, bytes: impl Into<Vec<u8>>, resolver: &dyn Resolver) -> Result<Asset, LoadError> {
        let confined = |path: &str| match self.root.is_some() && climbs_out(path) {
            true => Err(io::Error::other("it lies outside the document's folder")),
            false => resolver.read(path),
        };
        self.load_through(name, bytes.into(), &confined)
    }

    fn load_through(&self, name: &str, bytes: Vec<u8>, resolver: &dyn Resolver) -> Result<Asset, LoadError> {
        let loaded = self.build(name, bytes, resolver).map_err(|cause| self.failure(name, cause))?;
        self.tracker.enter(Stage::Done);
        Ok(Asset(Arc::new(loaded)))
    }

    /// A reader that is stopped half way may blame the file, so cancelling comes before any other cause.
    fn failure(&self, name: &str, cause: Diagnostic) -> LoadError {
        LoadError { file: name.to_owned(), cause: self.tracker.check().err().unwrap_or(cause) }
    }

    fn announce(&self, path: &Path) {
        if let Some(observer) = &self.on_read.0 {
            observer(path);
        }
    }

    pub(crate) fn read(&self, path: &Path) -> Result<Vec<u8>, LoadError> {
        self.announce(path);
        self.tracker.enter(Stage::Document);
        read_tracked(path, self.limits.file_bytes, &self.tracker)
            .map_err(|error| self.failure(&path.display().to_string(), Diagnostic::unreadable("the file", &error)))
    }

    pub(crate) fn files_beside(&self, path: &Path) -> impl Resolver {
        let (base, max_bytes) = (path.parent().unwrap_or(path).to_owned(), self.limits.file_bytes);
        let folder =
            Folder { base, root: self.root.as_deref(), max_bytes, ignores_case: !self.strict, tracker: &self.tracker };
        move |relative: &str| {
            let path = folder.locate(relative);
            self.announce(&path);
            folder.read(&path)
        }
    }

    /// For a document of this many bytes.
    pub(crate) fn sources<'a>(&self, bytes: usize, resolver: &'a dyn Resolver) -> Checked<Sources<'a>> {
        let mut allowance = Allowance::new("file_bytes", self.limits.file_bytes);
        allowance.claim(bytes).map_err(|excess| Diagnostic::past_limit("", "the file", excess))?;
        Ok(Sources::new(resolver, allowance, self.strict))
    }

    fn build(&self, name: &str, bytes: Vec<u8>, resolver: &dyn Resolver) -> Checked<AssetData> {
        self.tracker.enter(Stage::Json);
        let mut report = Report::new(self.strict).tracked_by(&self.tracker);
        let sources = &mut self.sources(bytes.len(), resolver)?;
        let bytes = bytes.into();
        let document_hash = FileHash::of_document(&bytes);
        let mut document = Document::read(bytes, &self.limits, &mut report)?;
        document.upgrade(sources, &self.limits, &mut report)?;
        let mut asset = self.assemble(name, &document, sources, &mut report)?;
        asset.content = Content { document: document_hash, resources: sources.hashes(), ..Content::default() };
        asset.warnings = report.into_warnings();
        self.tracker.check()?;
        Ok(asset)
    }

    /// Leaves the warnings in `report`.
    pub(crate) fn assemble(
        &self,
        name: &str,
        document: &Document,
        sources: &mut Sources,
        report: &mut Report,
    ) -> Checked<AssetData> {
        let model = Arc::new(Model::read(document, sources, &self.host_extensions, &self.limits, report)?);
        report.tracker.enter(Stage::Subsystems);
        let mut trial = Scene::default();
        let id = trial.spawn(&model, model.first_scene(), Transform::IDENTITY);
        let mut file = FileContext {
            document,
            root: document.root().reporting_to(report),
            report,
            object_model: object_model(),
            instance: trial.instance_mut(id).expect("it was spawned just now"),
            autoplays: !model.clips.is_empty(),
        };
        let mut asset = AssetData::new(name, model);
        Subsystems::read(&mut file, &mut asset)?;
        asset.autoplays = file.autoplays;
        Ok(asset)
    }
}

fn climbs_out(relative: &str) -> bool {
    let descend = |depth: usize, part| match part {
        ".." => depth.checked_sub(1),
        "." | "" => Some(depth),
        _ => Some(depth + 1),
    };
    relative.split('/').try_fold(0, descend).is_none()
}

pub(crate) fn no_files(_: &str) -> io::Result<Vec<u8>> {
    Err(io::Error::other("a document loaded from bytes needs a Resolver for its files"))
}
