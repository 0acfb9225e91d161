//! Standard output, standard error, the progress bar and signals.

use super::{CommandResult, Failure, plain};
use indicatif::{ProgressBar, ProgressStyle};
use std::fmt::Display;
use std::io::{self, Write};
use usat_render::Progress;

/// Writes a line to standard error. If that fails there is nowhere left to say so.
pub fn tell(message: impl Display) {
    let _ = io::stderr().write_all((plain::lines(message) + "\n").as_bytes());
}

/// Writes a line to standard output. A reader that has seen enough, such as `head`, is no failure.
pub fn print(text: impl Display) -> CommandResult {
    match io::stdout().write_all((plain::lines(text) + "\n").as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            tell(format_args!("error: standard output: {error}"));
            Err(Failure::Reported)
        }
        _ => Ok(()),
    }
}

pub fn print_json(value: &impl serde::Serialize) -> CommandResult {
    print(serde_json::json!(value))
}

/// It is drawn only where standard error is a terminal, and goes when it is dropped.
pub struct Bar(ProgressBar);

impl Bar {
    pub fn new(quiet: bool) -> Self {
        let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::no_length() };
        let style = ProgressStyle::with_template("{msg:10} {wide_bar} {percent:>3}% {eta:>4}")
            .expect("the template is valid");
        Self(bar.with_style(style).with_finish(indicatif::ProgressFinish::AndClear))
    }

    pub fn show(&self, progress: Progress) {
        if self.0.is_hidden() {
            return;
        }
        if self.0.message() != progress.stage {
            self.0.set_message(progress.stage);
            if let Some(total) = progress.total {
                self.0.set_length(total);
            }
            self.0.reset_eta();
        }
        self.0.set_position(progress.done);
    }

    /// Runs something that prints, with the bar out of the way.
    pub fn suspend<T>(&self, action: impl FnOnce() -> T) -> T {
        self.0.suspend(action)
    }
}

/// On Ctrl-C or SIGTERM, removes unfinished outputs and then dies of the signal.
///
/// Elsewhere than on Unix, the next run for the same output removes what is left.
pub fn clean_up_on_signals() {
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
        // Catching SIGXFSZ turns a file size limit into an ordinary write error.
        let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ])
        else {
            return;
        };
        let _ = std::thread::Builder::new().spawn(move || {
            if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
                usat_render::abandon_outputs();
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        });
    }
}
