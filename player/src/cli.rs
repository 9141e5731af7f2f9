//! The command line. Scripts rely on these names, so they may be added to but never changed.

use std::path::PathBuf;
use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use gltf_runtime::audio::Spatialization;
use gltf_runtime::render::{Background, Quality};
use gltf_runtime::tools::Section;
use gltf_runtime::{Key, Value};

const EXAMPLES: &str = "\
Examples:
  player scene.glb
  player scene.glb --record played.scenario.toml
  player sim scene.glb --time 2 --get /nodes/0/translation --json
  player sim scene.glb --time 60 --save later.save
  player scene.glb --load later.save
  player render scene.glb -o scene.png --size 1920x1080
  player test scenes/ --junit report.xml
  player inspect scene.glb --only scene,behavior
  player validate scene.gltf
  player convert old.gltf new.glb --pipeline smaller.json

Exit status: 0 for success, 1 when a test, validation or audit fails, 2 for wrong usage or a file that cannot be loaded.";

/// Plays, renders and tests interactive glTF scenes. With no command, it opens a window.
#[derive(Parser)]
#[command(name = "player", version, args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub window: WindowArgs,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run headless: no GPU, display or sound card
    Sim(SimArgs),
    /// Run headless, then draw to .png, or to .exr in cd/m²
    Render(RenderArgs),
    /// Run scenario files and Khronos self-checking assets
    Test(TestArgs),
    /// Show what a file holds, as it was written
    Inspect(InspectArgs),
    /// List all that breaks the specifications, and what is legal but will not work
    Validate(ValidateArgs),
    /// Check a model against a schema of the Khronos Asset Auditor
    Audit(AuditArgs),
    /// Upgrade, repack and transform a file
    Convert(ConvertArgs),
    /// Print a script that completes commands and flags in a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args, Clone)]
pub struct WindowArgs {
    /// A factor on all sound; with 0, no sound device is opened
    #[arg(long, value_name = "X", value_parser = not_negative, default_value_t = 1.0)]
    pub volume: f64,
    /// Add no ground plane, even if bodies have nothing to land on
    #[arg(long, conflicts_with = "ground")]
    pub no_ground: bool,
    /// Write all input, as it comes, to a scenario that ends by expecting the variables, events and state hash
    #[arg(long, value_name = "FILE")]
    pub record: Option<PathBuf>,
    /// The same as --quality high, however slow that is
    #[arg(long)]
    pub full_quality: bool,
    #[command(flatten)]
    pub scene: SceneArgs,
    #[command(flatten)]
    pub sound: SoundArgs,
    #[command(flatten)]
    pub picture: PictureArgs,
}

#[derive(Args)]
pub struct SimArgs {
    /// Write what the listener hears, as 48 kHz stereo 16-bit PCM
    #[arg(long, value_name = "FILE")]
    pub wav: Option<PathBuf>,
    #[command(flatten)]
    pub scene: SceneArgs,
    #[command(flatten)]
    pub sound: SoundArgs,
    #[command(flatten)]
    pub report: ReportArgs,
}

#[derive(Args)]
pub struct RenderArgs {
    /// Where to write the picture: .png, or .exr for luminance in cd/m²
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// Read a pixel's linear RGB in cd/m², before exposure, from the top left
    #[arg(long, value_name = "X,Y", value_parser = numbers::<u32, 2, ','>)]
    pub probe: Vec<[u32; 2]>,
    /// Then tick and draw N more frames, and report their median time
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub frames: u32,
    #[command(flatten)]
    pub scene: SceneArgs,
    #[command(flatten)]
    pub picture: PictureArgs,
    #[command(flatten)]
    pub report: ReportArgs,
}

#[derive(Args)]
pub struct TestArgs {
    /// Files to run, and folders to search
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Run only the Ith of N equal shares of the files, from 1
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub shard: Option<[usize; 2]>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub loading: LoadArgs,
}

#[derive(Args)]
pub struct InspectArgs {
    pub file: PathBuf,
    /// Show only these sections
    #[arg(long, value_name = "SECTION,...", value_delimiter = ',', value_parser = section())]
    pub only: Vec<Section>,
    /// Leave out these sections
    #[arg(long, value_name = "SECTION,...", value_delimiter = ',', value_parser = section(), hide_possible_values = true)]
    pub exclude: Vec<Section>,
    /// Show the humanoid as this JSON object of bones and nodes maps it
    #[arg(long, value_name = "FILE")]
    pub bone_map: Option<PathBuf>,
    /// Give each object one line
    #[arg(long)]
    pub compact: bool,
    /// Use no colour, even on a terminal
    #[arg(long)]
    pub no_color: bool,
    #[command(flatten)]
    pub common: ToolArgs,
}

#[derive(Args)]
pub struct ValidateArgs {
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Also check against the JSON Schemas in this folder, such as node.ACME_x.schema.json
    #[arg(long, value_name = "DIR")]
    pub schemas: Option<PathBuf>,
    #[command(flatten)]
    pub common: ToolArgs,
}

#[derive(Args)]
pub struct AuditArgs {
    pub file: PathBuf,
    /// The requirements
    #[arg(long, value_name = "FILE")]
    pub schema: PathBuf,
    /// The product's dimensions
    #[arg(long, value_name = "FILE")]
    pub product: Option<PathBuf>,
    #[command(flatten)]
    pub common: ToolArgs,
}

#[derive(Args)]
pub struct ConvertArgs {
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// A .gltf, .glb or .vrm, which will hold all its buffers, images and sounds
    #[arg(value_name = "OUT")]
    pub output: PathBuf,
    /// A JSON list of steps: dedup, prune, center, quantize, dequantize, draco and meshopt
    #[arg(long, value_name = "FILE")]
    pub pipeline: Option<PathBuf>,
    #[command(flatten)]
    pub common: ToolArgs,
}

#[derive(Args)]
pub struct ToolArgs {
    /// Read no file that this one refers to from outside this folder
    #[arg(long, value_name = "DIR")]
    pub root: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Loading")]
pub struct LoadArgs {
    /// Refuse all that the specifications refuse, drafts and rejected graphs included
    #[arg(long)]
    pub strict: bool,
    /// Read no file that a scene refers to from outside this folder
    #[arg(long, value_name = "DIR")]
    pub root: Option<PathBuf>,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Running a scene")]
pub struct SceneArgs {
    /// .gltf, .glb or .vrm files, which share one world. `1:` before a pointer or name addresses the second
    #[arg(value_name = "FILE", help_heading = "Arguments")]
    pub files: Vec<PathBuf>,
    /// Run this many ticks [default: 60 for sim, 0 for render, no end in a window]
    #[arg(long, value_name = "N", conflicts_with = "time")]
    pub ticks: Option<u64>,
    /// Run for this long
    #[arg(long, value_name = "SECONDS", value_parser = not_negative)]
    pub time: Option<f64>,
    /// The length of a tick [default: 1/60, or the real frame time in a window]
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    pub dt: Option<f64>,
    /// The seed of math/random [default: 0, or a new one in a window]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Show another of the file's scenes
    #[arg(long, value_name = "INDEX|NAME", value_parser = Key::from_str)]
    pub scene: Option<Key>,
    /// Use the materials of one of the file's variants
    #[arg(long, value_name = "INDEX|NAME", value_parser = Key::from_str)]
    pub variant: Option<Key>,
    /// Play a clip, looping: the file's own, or else one of --retarget's. Without a graph, the first plays by default
    #[arg(long, value_name = "INDEX|NAME", value_parser = Key::from_str)]
    pub animation: Vec<Key>,
    /// Write a property before the first tick
    #[arg(long, value_name = "POINTER=JSON", value_parser = assignment)]
    pub set: Vec<(String, Value)>,
    /// Hold an avatar's expression
    #[arg(long, value_name = "NAME=WEIGHT", value_parser = weighted)]
    pub expression: Vec<(String, f64)>,
    /// Play this file's humanoid animation on the avatar
    #[arg(long, value_name = "FILE")]
    pub retarget: Option<PathBuf>,
    /// A JSON object from humanoid bones to nodes, for an avatar or a --retarget file whose rig cannot be inferred
    #[arg(long, value_name = "FILE")]
    pub bone_map: Option<PathBuf>,
    /// Start from a state that --save wrote, of the same files. --ticks counts on from there
    #[arg(long, value_name = "FILE")]
    pub load: Option<PathBuf>,
    /// Run these steps. With --ticks, run that many more afterwards
    #[arg(long, value_name = "FILE")]
    pub scenario: Option<PathBuf>,
    /// Look through one of the file's cameras [default: the first, else a view that frames the scene]
    #[arg(long, value_name = "INDEX|NAME", value_parser = Key::from_str, conflicts_with = "eye")]
    pub camera: Option<Key>,
    /// Look from here
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true, requires = "target")]
    pub eye: Option<[f64; 3]>,
    /// Look at this
    #[arg(long, value_name = "X,Y,Z", value_parser = point, allow_hyphen_values = true, requires = "eye")]
    pub target: Option<[f64; 3]>,
    /// The vertical field of view from --eye [default: 45]
    #[arg(long, value_name = "DEGREES", value_parser = field_of_view, requires = "eye")]
    pub yfov: Option<f64>,
    /// Add a ground plane for bodies to land on [default: only in a window, if they have nothing else]
    #[arg(long)]
    pub ground: bool,
    /// Report colliders that touch and part, as triggers always are
    #[arg(long)]
    pub contacts: bool,
    /// Report clips that have played to their end
    #[arg(long)]
    pub clip_ends: bool,
    /// Print each flow that the graph runs, to standard error
    #[arg(long)]
    pub trace: bool,
    #[command(flatten)]
    pub loading: LoadArgs,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Sound")]
pub struct SoundArgs {
    /// How a sound's direction is rendered: as specified, or for headphones [default: pan]
    #[arg(long, value_name = "pan|hrtf", value_parser = spatialization(), hide_possible_values = true)]
    pub spatial: Option<Spatialization>,
    /// Let pitch follow the closing speed; 1 is true to life [default: 0]
    #[arg(long, value_name = "FACTOR", value_parser = not_negative)]
    pub doppler: Option<f64>,
}

#[derive(Args)]
#[command(next_help_heading = "Results")]
pub struct ReportArgs {
    /// Read a property after the last tick
    #[arg(long, value_name = "POINTER")]
    pub get: Vec<String>,
    /// Write the state after the last tick, for --load
    #[arg(long, value_name = "FILE")]
    pub save: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "The picture")]
pub struct PictureArgs {
    /// In pixels; a window multiplies it by the display's scale
    #[arg(long, value_name = "WxH", value_parser = size, default_value = "1280x720")]
    pub size: [u32; 2],
    /// Fix the exposure as a camera does [default: automatic]
    #[arg(long, value_name = "X", value_parser = finite, allow_hyphen_values = true, conflicts_with = "exposure")]
    pub ev100: Option<f64>,
    /// Fix the exposure as a plain multiplier
    #[arg(long, value_name = "FACTOR", value_parser = positive)]
    pub exposure: Option<f64>,
    /// How highlights are brought into a display's range
    #[arg(long, value_enum, default_value = "neutral")]
    pub tonemap: ToneMap,
    /// The light from all around. A file is an equirectangular .hdr or .exr in cd/m² [default: the scene's own, else studio]
    #[arg(long, value_name = "studio|none|FILE")]
    pub env: Option<PathBuf>,
    /// A factor on the environment's light
    #[arg(long, value_name = "X", value_parser = not_negative, default_value_t = 1.0)]
    pub env_intensity: f64,
    /// What shows where nothing is drawn [default: the scene's own sky, else dark grey]
    #[arg(long, value_name = "sky|transparent|#RRGGBB", value_parser = background)]
    pub background: Option<Background>,
    /// A preset for the costly effects. With auto, a window picks one that holds its frame rate, and render uses high
    #[arg(long, value_enum, default_value = "auto")]
    pub quality: QualityArg,
    /// Draw the scene at this share of the width and height, from 0.25 to 1 [default: auto with --quality auto, else 1]
    #[arg(long, value_name = "auto|X", value_parser = render_scale)]
    pub render_scale: Option<RenderScaleArg>,
    /// Samples per pixel [default: as --quality has it]
    #[arg(long, value_name = "1|4", value_parser = ["1", "4"], hide_possible_values = true)]
    pub msaa: Option<String>,
    /// Let no light cast shadows
    #[arg(long)]
    pub no_shadows: bool,
    /// Let nothing glow
    #[arg(long)]
    pub no_bloom: bool,
    /// Leave out ambient occlusion
    #[arg(long)]
    pub no_ao: bool,
    /// Outline the colliders and triggers
    #[arg(long)]
    pub colliders: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ToneMap {
    Neutral,
    Agx,
    Aces,
    None,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum QualityArg {
    Auto,
    Lowest,
    Low,
    Medium,
    High,
}

impl QualityArg {
    pub fn preset(self) -> Option<Quality> {
        match self {
            Self::Auto => None,
            Self::Lowest => Some(Quality::Lowest),
            Self::Low => Some(Quality::Low),
            Self::Medium => Some(Quality::Medium),
            Self::High => Some(Quality::High),
        }
    }
}

#[derive(Clone, Copy)]
pub enum RenderScaleArg {
    Auto,
    Fixed(f64),
}

fn render_scale(text: &str) -> Result<RenderScaleArg, String> {
    if text == "auto" {
        return Ok(RenderScaleArg::Auto);
    }
    let is_in_range = |scale: &f64| (0.25..=1.0).contains(scale);
    checked(text.parse().unwrap_or(f64::NAN), is_in_range, "expected auto, or a number from 0.25 to 1")
        .map(RenderScaleArg::Fixed)
}

fn section() -> impl TypedValueParser<Value = Section> {
    let named = |name: String| Section::all().find(|section| section.name() == name).ok_or("there is no such section");
    PossibleValuesParser::new(Section::all().map(Section::name)).try_map(named)
}

fn spatialization() -> impl TypedValueParser<Value = Spatialization> {
    PossibleValuesParser::new(["pan", "hrtf"])
        .map(|name| if name == "hrtf" { Spatialization::Hrtf } else { Spatialization::Pan })
}

fn weighted(text: &str) -> Result<(String, f64), String> {
    let (name, weight) = text.rsplit_once('=').ok_or("it must look like happy=0.5")?;
    Ok((name.to_owned(), not_negative(weight)?))
}

fn numbers<T: FromStr, const N: usize, const SEPARATOR: char>(text: &str) -> Result<[T; N], String> {
    let parsed: Option<Vec<T>> = text.split(SEPARATOR).map(|number| number.trim().parse().ok()).collect();
    parsed
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or_else(|| format!("expected {N} numbers separated by '{SEPARATOR}'"))
}

fn checked<T>(value: T, holds: impl Fn(&T) -> bool, rule: &str) -> Result<T, String> {
    Some(value).filter(holds).ok_or_else(|| rule.to_owned())
}

fn finite(text: &str) -> Result<f64, String> {
    checked(text.parse().unwrap_or(f64::NAN), |number| number.is_finite(), "expected a number")
}

fn not_negative(text: &str) -> Result<f64, String> {
    checked(finite(text)?, |number| *number >= 0.0, "it must not be negative")
}

fn positive(text: &str) -> Result<f64, String> {
    checked(finite(text)?, |number| *number > 0.0, "it must be more than 0")
}

fn field_of_view(text: &str) -> Result<f64, String> {
    checked(positive(text)?, |degrees| *degrees < 180.0, "it must be less than 180")
}

fn point(text: &str) -> Result<[f64; 3], String> {
    checked(
        numbers::<f64, 3, ','>(text)?,
        |point| point.iter().all(|number| number.is_finite()),
        "the numbers must be finite",
    )
}

fn size(text: &str) -> Result<[u32; 2], String> {
    checked(numbers::<_, 2, 'x'>(text)?, |size| !size.contains(&0), "a side must not be 0")
}

fn shard(text: &str) -> Result<[usize; 2], String> {
    checked(numbers::<_, 2, '/'>(text)?, |[index, count]| (1..=*count).contains(index), "I must be from 1 to N")
}

fn assignment(text: &str) -> Result<(String, Value), String> {
    let (pointer, json) = text.split_once('=').ok_or("expected POINTER=JSON")?;
    Ok((pointer.to_owned(), serde_json::from_str(json).map_err(|error| error.to_string())?))
}

fn background(text: &str) -> Result<Background, String> {
    let digits = text
        .strip_prefix('#')
        .filter(|digits| digits.len() == 6 && digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
    match (text, digits.and_then(|digits| u32::from_str_radix(digits, 16).ok()).map(u32::to_be_bytes)) {
        ("sky", _) => Ok(Background::Sky),
        ("transparent", _) => Ok(Background::Transparent),
        (_, Some([_, r, g, b])) => Ok(Background::Color([r, g, b])),
        _ => Err("expected sky, transparent or #RRGGBB".into()),
    }
}
