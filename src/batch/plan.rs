//! Many inputs, mirrored into one folder.

use super::input::Input;
use super::plan::{Plan, output_paths};
use super::recipe::{self, State};
use super::walk::{self, Found};
use super::{Options, Progress, Summary, identify, run};
use crate::audio::{Container, Metadata, OutputSpec, OwnChunk, SampleFormat};
use crate::error::{Error, InFile, Result, ensure, ensure_usage};
use crate::spatial::{Convention, Format};
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

/// What a batch needs beside the [`Options`] of each render.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct BatchOptions {
    /// The folder that the tree of inputs is mirrored into.
    pub out_dir: PathBuf,
    /// Do only the `.0`th of `.1` shares, counted from 1. A file's share depends on its name alone.
    pub shard: Option<(u64, u64)>,
    /// Check every input, and write nothing.
    pub dry_run: bool,
}

impl BatchOptions {
    /// The defaults, for an output folder.
    pub fn new(out_dir: impl Into<PathBuf>) -> Self {
        Self { out_dir: out_dir.into(), shard: None, dry_run: false }
    }
}

/// One input of a batch, and where it goes.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct BatchItem {
    /// One file, or the members of a split-mono set.
    pub inputs: Vec<PathBuf>,
    /// The output, or the name of its set.
    pub output: PathBuf,
    bytes: u64,
    fault: Option<Error>,
}

/// What became of a [`BatchItem`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Outcome {
    /// It was rendered.
    Rendered(Box<Summary>),
    /// A whole output from the same input and settings was already there.
    Skipped,
    /// A dry run found that it would be rendered, from the format named.
    Planned(String),
    /// It failed, and the others went on.
    Failed(Error),
}

/// A list of inputs and outputs that has been checked for clashes.
#[derive(Debug)]
pub struct Batch {
    items: Vec<BatchItem>,
    options: Options,
    to: Format,
    dry_run: bool,
}

impl Batch {
    /// Finds the inputs in files and folders. Nothing is written yet.
    pub fn plan(paths: &[&Path], options: &Options, batch: &BatchOptions) -> Result<Self> {
        let to = options.checked_target()?;
        let (shard, shards) = batch.shard.unwrap_or((1, 1));
        ensure_usage!(
            (1..=shards).contains(&shard),
            "there is no shard {shard} of {shards}; they count from 1"
        );
        if let Some(container) = options.container {
            // What no file could be written as is refused once, not once for each.
            let own =
                OwnChunk { format: to.clone(), member: options.split.then_some(0), recipe: None };
            let (sample_format, rate) =
                (options.sample_format.unwrap_or(SampleFormat::S16), options.rate.unwrap_or(1));
            OutputSpec {
                path: Some(batch.out_dir.clone()),
                container,
                sample_format,
                rate,
                own,
                metadata: Metadata::default(),
            }
            .check()?;
        }
        let found = walk::find(
            paths,
            &batch.out_dir,
            options.from.as_ref().is_none_or(|from| from.channel_count() != 1),
        )?;
        ensure!(
            !found.is_empty(),
            "found no audio files in {}",
            paths.iter().map(|path| path.display().to_string()).collect::<Vec<_>>().join(", ")
        );
        let links: HashSet<PathBuf> =
            found.iter().flat_map(|found| &found.files).map(|path| walk::resolved(path)).collect();
        let mut claimed: HashMap<String, PathBuf> = HashMap::new();
        let mut items = Vec::new();
        for Found { files, relative, mut fault } in found {
            let container =
                options.container.unwrap_or_else(|| kept_container(&relative, &to, options.split));
            let output = batch.out_dir.join(&relative).with_extension(container.to_string());
            for path in output_paths(&output, &to, options.split)?
                .into_iter()
                .flatten()
                .filter(|_| fault.is_none())
                .collect::<Vec<_>>()
            {
                // These systems' usual disks ignore letter case.
                let name = format!("{path:?}");
                let other = claimed.insert(
                    if cfg!(any(windows, target_os = "macos")) {
                        name.to_lowercase()
                    } else {
                        name
                    },
                    files[0].clone(),
                );
                if let Some(other) = other {
                    return Err(Error::output(format!(
                        "{} and {} would both be written to {}; rename one, or run them as two batches",
                        other.display(),
                        files[0].display(),
                        path.display()
                    )));
                }
                if path.exists() && links.contains(&walk::resolved(&path)) {
                    fault = Some(
                        Error::output("it is a link to an input, which is never overwritten")
                            .about(path.display()),
                    );
                }
            }
            if share(&relative, shards) == shard {
                let bytes = files
                    .iter()
                    .map(|path| path.metadata().map_or(0, |file| file.len()))
                    .sum::<u64>()
                    .max(1);
                items.push(BatchItem { inputs: files, output, bytes, fault });
            }
        }
        Ok(Self { items, options: options.clone(), to, dry_run: batch.dry_run })
    }

    /// The inputs of this shard, and their outputs.
    pub fn items(&self) -> &[BatchItem] {
        &self.items
    }

    /// Renders the items in parallel, calling `finished` for each and `progress`, in input bytes,
    /// for the whole. Both are called from any thread.
    pub fn run(
        &self,
        finished: &(dyn Fn(&BatchItem, Outcome) + Sync),
        progress: &(dyn Fn(Progress) + Sync),
    ) {
        let threads = self.options.thread_count();
        let jobs = threads.min(self.items.len()).max(1);
        let options = Options { threads: threads / jobs, ..self.options.clone() };
        let recipe = recipe::of_options(&options);
        let (next, done) = (AtomicUsize::new(0), AtomicU64::new(0));
        let total = Some(self.items.iter().map(|item| item.bytes).sum());
        let serve = || {
            while let Some(item) = self.items.get(next.fetch_add(1, Ordering::Relaxed)) {
                let counted = AtomicU64::new(0);
                let reach = |bytes: u64| {
                    let new = bytes.saturating_sub(counted.fetch_max(bytes, Ordering::Relaxed));
                    progress(Progress {
                        stage: "converting",
                        done: done.fetch_add(new, Ordering::Relaxed) + new,
                        total,
                    });
                };
                let within = |own: Progress| {
                    if let Some(frames) = own.total.filter(|_| own.stage == "rendering") {
                        reach(
                            (item.bytes as f64 * (own.done as f64 / frames as f64).min(1.0)) as u64,
                        );
                    }
                };
                let outcome = self.convert(item, &options, &recipe, &within);
                reach(item.bytes);
                finished(item, outcome.unwrap_or_else(Outcome::Failed));
            }
        };
        std::thread::scope(|scope| {
            for _ in 1..jobs {
                // A thread that the system refuses only makes the work slower.
                let _ = std::thread::Builder::new().spawn_scoped(scope, serve);
            }
            serve();
        });
    }

    fn convert(
        &self,
        item: &BatchItem,
        options: &Options,
        recipe: &blake3::Hasher,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Result<Outcome> {
        item.fault.clone().map_or(Ok(()), Err)?;
        let input = Input::open(
            &item.inputs.iter().map(PathBuf::as_path).collect::<Vec<_>>(),
            options,
            false,
        )?;
        let outputs: Vec<PathBuf> =
            output_paths(&item.output, &self.to, options.split)?.into_iter().flatten().collect();
        // A dry run need not read the audio where there is nothing to compare it with.
        let stamp = if self.dry_run && !outputs.iter().any(|path| path.exists()) {
            String::new()
        } else {
            recipe::stamp(recipe, &input)?
        };
        let states: Vec<State> = outputs.iter().map(|path| recipe::state(path, &stamp)).collect();
        if states.iter().all(|&state| state == State::Whole) {
            return Ok(Outcome::Skipped);
        }
        if let Some(other) =
            states.iter().position(|&state| state == State::Other).filter(|_| !options.force)
        {
            return Err(Error::output(format!("it already exists, and was not made from {} with these settings; --force replaces it", input.name.display()))).in_file(&outputs[other]);
        }
        if self.dry_run {
            input.check_damage(options.salvage)?;
            return match input.identify(options)?.content {
                identify::Content::Unknown if options.matrix.is_none() => {
                    Err(identify::unlabelled(&input))
                }
                content => Ok(Outcome::Planned(content.name())),
            };
        }
        if let Some(folder) = item.output.parent() {
            std::fs::create_dir_all(folder).map_err(Error::output).in_file(folder)?;
        }
        let options = Options {
            force: states.iter().any(|&state| state != State::Absent),
            ..options.clone()
        };
        let plan = Plan::new(&input, &item.output, &options, Some(stamp))?;
        Ok(Outcome::Rendered(Box::new(run::execute(&input, &plan, &options, progress)?)))
    }
}

/// The input's own container where that can hold the target, and otherwise WAV.
fn kept_container(input: &Path, to: &Format, split: bool) -> Container {
    match Container::for_path(input) {
        Ok(Container::Flac) if split || to.channel_count() <= 8 => Container::Flac,
        Ok(Container::Amb)
            if !split && to.ambisonics().is_some_and(|set| set.convention == Convention::Fuma) =>
        {
            Container::Amb
        }
        Ok(Container::Caf) => Container::Caf,
        _ => Container::Wav,
    }
}

/// The shard of a file, from 1: the same on every machine, and whatever other files there are.
fn share(relative: &Path, shards: u64) -> u64 {
    let name: Vec<_> = relative.iter().map(|part| part.to_string_lossy()).collect();
    let digest = blake3::hash(name.join("/").as_bytes());
    u64::from_le_bytes(digest.as_bytes().as_chunks().0[0]) % shards + 1
}
