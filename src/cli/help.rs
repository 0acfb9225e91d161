//! The short help of the main job. `usat-render help` and the manual page have every option.

use super::args::{Cli, EXAMPLES};
use clap::{Arg, ArgAction, Command, CommandFactory};

/// The options that most renders can do with.
const COMMON: [&str; 15] = [
    "names",
    "from",
    "to",
    "method",
    "lfe",
    "trim",
    "adaptive",
    "sample_format",
    "rate",
    "loudness",
    "true_peak",
    "split",
    "force",
    "json",
    "quiet",
];

/// The command line, with a `--help` that explains the common options and only names the rest.
pub fn command() -> Command {
    let is_common = |option: &Arg| COMMON.contains(&option.get_id().as_str());
    let command = Cli::command();
    let others: Vec<String> = command
        .get_arguments()
        .filter(|option| !is_common(option))
        .filter_map(|option| Some(format!("--{}", option.get_long()?)))
        .collect();
    let others = others.join(" ");
    let help = Arg::new("help")
        .short('h')
        .long("help")
        .help("Print help")
        .help_heading(None)
        .display_order(usize::MAX)
        .action(ArgAction::HelpShort)
        .global(true);
    command
        .mut_args(|option| {
            let is_hidden = !is_common(&option);
            option.hide_short_help(is_hidden)
        })
        .disable_help_flag(true)
        .arg(help)
        .after_help(format!("`usat-render help` explains these too:\n{others}\n\n{EXAMPLES}"))
        .after_long_help(EXAMPLES)
}
