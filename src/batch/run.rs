//! Renders the items of a batch, passing over those that are already done.

use super::recipe::{Recipe, State};
use super::{Batch, BatchItem};
use crate::audio::PendingFile;
use crate::engine::{Activity, Progress, Watcher, on_threads};
use crate::error::{Detail, Error, InFile, Result};
use crate::input::{self, Content, Input};
use crate::render::{Options, Plan, Summary, execute, output_paths};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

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

impl Batch {
    /// Renders the items in parallel, calling `finished` for each and `progress`, in input bytes,
    /// for the whole. Both are called from any thread. Once the batch is cancelled, every item
    /// that is not yet done fails as cancelled.
    pub fn run(
        &self,
        finished: &(dyn Fn(&BatchItem, Outcome) + Sync),
        progress: &(dyn Fn(Progress) + Sync),
    ) {
        let items = self.items();
        // Whole files in parallel need no coordination. Threads that are left over share a file.
        let threads = self.options.thread_count();
        let at_once = threads.min(items.len()).max(1);
        let options = Options { threads: threads / at_once, ..self.options.clone() };
        let recipe = Recipe::new(&options);
        let total = items.iter().map(|item| item.bytes).sum();
        let whole = WholeProgress { done: AtomicU64::new(0), total, watcher: progress };
        let next = AtomicUsize::new(0);
        on_threads(at_once, &|| {
            while let Some(item) = items.get(next.fetch_add(1, Ordering::Relaxed)) {
                let own =
                    ItemProgress { whole: &whole, bytes: item.bytes, counted: AtomicU64::new(0) };
                let outcome = self.convert(item, &options, &recipe, &|step| own.follow(step));
                own.reach(item.bytes);
                finished(item, outcome.unwrap_or_else(Outcome::Failed));
            }
        });
    }

    fn convert(
        &self,
        item: &BatchItem,
        options: &Options,
        recipe: &Recipe,
        watcher: Watcher,
    ) -> Result<Outcome> {
        options.cancel.check()?;
        if let Some(fault) = &item.fault {
            return Err(fault.clone());
        }
        let input = match &item.set {
            Some(set) => Input::open_set(set.clone(), options.input_request())?,
            None => Input::open_file(&item.inputs[0], options.input_request())?,
        };
        let stamps = recipe.stamps(&input, &options.cancel);
        let mut states = Vec::new();
        for output in output_paths(&item.output, &self.to, options.split)?.into_iter().flatten() {
            let state = stamps.state_of(&output)?;
            if state == State::Foreign && !options.force {
                let text = format!(
                    "it already exists, and was not made from {} with these settings",
                    input.name.display()
                );
                return Err(Error::output(text).with(Detail::OutputExists).in_file(&output));
            }
            if state != State::Whole {
                PendingFile::check_replaceable(&output)?;
            }
            states.push(state);
        }
        if states.iter().all(|&state| state == State::Whole) {
            return Ok(Outcome::Skipped);
        }
        if self.dry_run {
            PendingFile::check_folder(item.output.parent().unwrap_or(&item.output))?;
            return rehearse(&input, options);
        }
        if let Some(folder) = item.output.parent() {
            std::fs::create_dir_all(folder).map_err(Error::output).in_file(folder)?;
        }
        // Whatever is there now may go. Something that appears meanwhile may not.
        let force = states.iter().any(|&state| state != State::Absent);
        let options = Options { force, ..options.clone() };
        let plan = Plan::new(&input, &item.output, &options, Some(&stamps), watcher)?;
        Ok(Outcome::Rendered(Box::new(execute(&plan, watcher)?)))
    }
}

/// Checks what can be checked without solving or writing.
fn rehearse(input: &Input, options: &Options) -> Result<Outcome> {
    input.check_damage(options.salvage)?;
    let identity = input::identify(input, options.input_request())?;
    match &identity.content {
        Content::Unknown if options.matrix.is_none() => Err(input::unlabelled(input, &identity)),
        content => Ok(Outcome::Planned(content.name())),
    }
}

/// The input bytes of the whole batch that are done.
struct WholeProgress<'a> {
    done: AtomicU64,
    total: u64,
    watcher: Watcher<'a>,
}

/// One item's part in that.
struct ItemProgress<'a> {
    whole: &'a WholeProgress<'a>,
    bytes: u64,
    counted: AtomicU64,
}

impl ItemProgress<'_> {
    fn follow(&self, step: Progress) {
        if step.activity == Activity::Rendering
            && let Some(total) = step.total
        {
            let share = (step.done as f64 / total as f64).min(1.0);
            self.reach((self.bytes as f64 * share) as u64);
        }
    }

    /// A file that is rendered again after an overload counts once.
    fn reach(&self, bytes: u64) {
        let new = bytes.saturating_sub(self.counted.fetch_max(bytes, Ordering::Relaxed));
        let done = self.whole.done.fetch_add(new, Ordering::Relaxed) + new;
        (self.whole.watcher)(Progress::new(Activity::Converting, done, Some(self.whole.total)));
    }
}
