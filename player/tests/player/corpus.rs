//! `scripts/corpus` and its manifest. The script runs on repositories that the tests make.

use std::collections::HashSet;
use std::process::{Command, Output};

use gltf_authoring::corpus;

use crate::support::{Folder, files_under};

const PROJECT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// A command that knows nothing of the user's own git, and can reach no network.
fn isolated(program: &str, folder: &Folder) -> Command {
    let mut command = Command::new(program);
    command.current_dir(folder.path("")).env_clear().env("PATH", std::env::var_os("PATH").unwrap());
    command.env("HOME", folder.path("")).env("GIT_CONFIG_NOSYSTEM", "1").env("GIT_ALLOW_PROTOCOL", "file");
    command
}

/// Commits files to the repository `clones/owner/NAME`, and returns the commit's id.
fn commit(folder: &Folder, name: &str, files: &[(&str, &str)]) -> String {
    let repository = format!("clones/owner/{name}");
    for (path, contents) in files {
        folder.write(&format!("{repository}/{path}"), contents);
    }
    let git = |words: &str| {
        let output = isolated("git", folder).args(["-C", &repository]).args(words.split(' ')).output().unwrap();
        assert!(output.status.success(), "git {words}: {output:?}");
        String::from_utf8(output.stdout).unwrap().trim().to_owned()
    };
    git("init");
    git("config uploadpack.allowFilter true");
    git("add .");
    git("-c user.name=Test -c user.email=test@example.invalid commit -m Files");
    git("rev-parse HEAD")
}

/// Two repositories, one of which has changed since the commit that the manifest names.
fn sources() -> Folder {
    let folder = Folder::new();
    let old = commit(&folder, "models", &[("a b/❤*.gltf", "old\r\n"), ("box.bin", "\0box"), ("unlisted", "")]);
    let new = commit(&folder, "models", &[("a b/❤*.gltf", "new")]);
    let sounds = commit(&folder, "sounds", &[("bell.ogg", "bell")]);
    let rows = [
        "file\trepository\tcommit\tpath".to_owned(),
        format!("models/old ❤.gltf\towner/models\t{old}\ta b/❤*.gltf"),
        format!("models/box/box.bin\towner/models\t{old}\tbox.bin"),
        format!("models/new.gltf\towner/models\t{new}\ta b/❤*.gltf"),
        format!("audio/bell.ogg\towner/sounds\t{sounds}\tbell.ogg"),
    ];
    folder.write("manifest.tsv", rows.join("\n") + "\n");
    folder
}

fn assemble(folder: &Folder, arguments: &[&str]) -> Output {
    let mut script = isolated(&format!("{PROJECT}/scripts/corpus"), folder);
    script.env("GLTF_CORPUS", folder.path("out")).args(["--manifest", "manifest.tsv"]).args(arguments).output().unwrap()
}

/// The contents of the files that were written, in the order of their paths.
fn assembled(folder: &Folder) -> Vec<String> {
    let files = files_under(&folder.path("out"), &["gltf", "bin", "ogg", "part"]);
    files.iter().map(|file| std::fs::read_to_string(file).unwrap()).collect()
}

#[test]
fn each_file_is_as_it_was_at_its_commit_from_clones_and_from_a_url() {
    for scheme in ["", "file://"] {
        let folder = sources();
        let output = assemble(&folder, &["--from", &format!("{scheme}{}", folder.path("clones").display())]);
        assert!(output.status.success(), "{output:?}");
        assert_eq!(assembled(&folder), ["bell", "\0box", "new", "old\r\n"]);
        assert!(folder.path("out/models/old ❤.gltf").is_file());
    }
}

#[test]
fn a_repository_that_is_gone_is_named_and_a_second_run_gets_only_its_files() {
    for scheme in ["", "file://"] {
        let folder = sources();
        let from = ["--from", &format!("{scheme}{}", folder.path("clones").display())];
        std::fs::rename(folder.path("clones/owner/models"), folder.path("away")).unwrap();
        let output = assemble(&folder, &from);
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&output.stderr).contains("are missing: owner/models"), "{output:?}");
        assert_eq!(assembled(&folder), ["bell"]);

        std::fs::rename(folder.path("away"), folder.path("clones/owner/models")).unwrap();
        std::fs::remove_dir_all(folder.path("clones/owner/sounds")).unwrap();
        assert!(assemble(&folder, &from).status.success());
        assert_eq!(assembled(&folder).len(), 4);
    }
}

#[test]
fn one_folder_can_be_asked_for_and_a_wrong_path_leaves_no_file() {
    let folder = sources();
    assert_eq!(assemble(&folder, &["--from", "clones", "model"]).status.code(), Some(2));
    assert!(assemble(&folder, &["--from", "clones", "models/box"]).status.success());
    let manifest = std::fs::read_to_string(folder.path("manifest.tsv")).unwrap();
    folder.write("manifest.tsv", manifest.replace("\tbell.ogg", "\tgone.ogg"));
    assert_eq!(assemble(&folder, &["--from", "clones", "audio"]).status.code(), Some(1));
    assert_eq!(assembled(&folder), ["\0box"]);
}

#[test]
fn the_manifest_pins_each_file_once_and_the_corpus_has_those_that_tests_read() {
    let manifest = std::fs::read_to_string(format!("{PROJECT}/corpus/manifest.tsv")).unwrap();
    let mut files = HashSet::new();
    for row in manifest.lines().skip(1) {
        let [file, repository, commit, _] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let is_pinned = commit.len() == 40 && commit.chars().all(|digit| digit.is_ascii_hexdigit());
        assert!(is_pinned && repository.split('/').count() == 2 && files.insert(file), "{row}");
    }
    let Some(folder) = corpus("") else { return };
    files.retain(|file| !file.starts_with("fidelity/") && !folder.join(file).is_file());
    assert!(files.is_empty(), "run scripts/corpus to get {files:?}");
}
