//! The main job, and batches of it.

use super::args::{BatchArgs, RenderArgs};
use super::terminal::{Bar, print, print_json, tell};
use super::{Failure, Outcome, wrong_usage};
use serde_json::json;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use usat_render::{Batch, BatchItem, BatchOptions, Outcome as Fate, Summary};

pub fn render(files: &[PathBuf], args: &RenderArgs) -> Outcome {
    let Some((output, inputs)) = files.split_last().filter(|(_, inputs)| !inputs.is_empty()) else {
        wrong_usage("give an input and an output, as in: usat-render in.wav --to 5.1 out.wav");
    };
    let to_pipe = output == Path::new("-");
    if to_pipe && std::io::stdout().is_terminal() {
        wrong_usage("standard output is a terminal; pipe the audio somewhere, or name a file");
    }
    let inputs: Vec<&Path> = inputs.iter().map(PathBuf::as_path).collect();
    let options = args.options()?;
    let bar = Bar::new(args.general.quiet);
    let summary = usat_render::render_with_progress(&inputs, output, &options, &|progress| {
        bar.show(progress)
    })?;
    drop(bar);
    if !args.general.quiet && !args.general.json {
        tell(&summary);
    }
    warn(&summary, "");
    match (args.general.json, to_pipe) {
        (true, false) => print_json(&summary)?,
        // The audio has standard output.
        (true, true) => tell(json!(summary)),
        (false, _) => {}
    }
    Ok(())
}

fn warn(summary: &Summary, subject: &str) {
    summary.warnings.iter().for_each(|warning| tell(format_args!("warning: {subject}{warning}")));
    summary.losses.iter().for_each(|loss| tell(format_args!("warning: salvaged {loss}")));
}

pub fn batch(args: &BatchArgs) -> Outcome {
    const STATUSES: [&str; 4] = ["rendered", "planned", "skipped", "failed"];
    let general = &args.render.general;
    let mut options = BatchOptions::new(&args.out_dir);
    (options.shard, options.dry_run) = (args.shard, args.dry_run);
    let batch = Batch::plan(
        &args.paths.iter().map(PathBuf::as_path).collect::<Vec<_>>(),
        &args.render.options()?,
        &options,
    )?;
    let bar = Bar::new(general.quiet);
    let counts = STATUSES.map(|_| AtomicUsize::new(0));
    let finished = |item: &BatchItem, fate: Fate| {
        let (input, output) = (item.inputs[0].display(), item.output.display());
        let (status, mut record, detail) = match &fate {
            Fate::Rendered(summary) => (0, json!(summary), rendered_detail(summary)),
            Fate::Planned(from) => (1, json!({ "from": from }), format!("from {from}")),
            Fate::Failed(error) => (3, json!({ "error": error.to_string() }), error.to_string()),
            _ => (2, json!({}), "up to date".to_owned()),
        };
        let printed = bar.suspend(|| {
            match &fate {
                Fate::Failed(_) if detail.contains(&input.to_string()) => {
                    tell(format_args!("error: {detail}"))
                }
                Fate::Failed(_) => tell(format_args!("error: {input}: {detail}")),
                _ if general.json => {}
                _ if args.dry_run => {
                    print(format_args!("{:<8} {input} -> {output} ({detail})", STATUSES[status]))?
                }
                Fate::Rendered(_) if !general.quiet => {
                    tell(format_args!("{input} -> {output} ({detail})"))
                }
                _ => {}
            }
            if let Fate::Rendered(summary) = &fate {
                warn(summary, &format!("{input}: "));
            }
            (record["status"], record["input"], record["output"]) =
                (json!(STATUSES[status]), json!(input.to_string()), json!(output.to_string()));
            if general.json { print(&record) } else { Ok(()) }
        });
        counts[if printed.is_ok() { status } else { 3 }].fetch_add(1, Ordering::Relaxed);
    };
    batch.run(&finished, &|progress| bar.show(progress));
    drop(bar);
    let [rendered, planned, skipped, failed] = counts.map(AtomicUsize::into_inner);
    if !general.quiet {
        tell(format_args!(
            "{} {}, {skipped} skipped, {failed} failed",
            rendered + planned,
            STATUSES[usize::from(args.dry_run)]
        ));
    }
    if failed > 0 { Err(Failure::Reported) } else { Ok(()) }
}

fn rendered_detail(summary: &Summary) -> String {
    let mut parts = vec![format!("from {}", summary.from)];
    parts.extend(
        (summary.order_assumed && summary.input_channels.len() > 2)
            .then(|| format!("assumed order {}", summary.input_channels.join(" "))),
    );
    parts
        .push(summary.peak_dbfs.map_or("silent".to_owned(), |peak| format!("peak {peak:.1} dBFS")));
    parts.extend(
        (!summary.dropped_metadata.is_empty())
            .then(|| format!("dropped {}", summary.dropped_metadata.join(", "))),
    );
    parts.join("; ")
}
