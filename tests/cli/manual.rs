//! The README, the docs, the help and the manual page against the product.

use crate::support::*;
use std::collections::BTreeSet;
use std::path::Path;

fn pages() -> Vec<String> {
    let docs = std::fs::read_dir(Path::new(ROOT).join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|e| e == "md"));
    docs.chain([Path::new(ROOT).join("README.md")])
        .map(|path| std::fs::read_to_string(path).unwrap())
        .collect()
}

fn flags(text: &str) -> BTreeSet<String> {
    let words = text.split(|c: char| !(c.is_ascii_lowercase() || c == '-'));
    words
        .filter(|word| word.len() > 3 && word.starts_with("--") && !word.starts_with("---"))
        .map(str::to_owned)
        .collect()
}

#[test]
fn help_the_manual_page_and_the_reference_name_the_same_flags() {
    let s = Scratch::new();
    let help = s.ok("--help").says("Examples:").out;
    let commands = ["batch", "matrix", "report", "info", "layouts", "cache", "completions", "man"];
    let all = flags(
        &commands.iter().fold(help, |text, command| text + &s.ok(&format!("{command} --help")).out),
    );
    let reference =
        flags(&std::fs::read_to_string(Path::new(ROOT).join("docs/command-line.md")).unwrap());
    assert_eq!(reference, all);
    let mut manual = flags(&s.ok("man").out.replace("\\-", "-"));
    manual.insert("--jobs".to_owned());
    assert_eq!(manual, all);
    s.ok("completions bash").says("--true-peak");
}

/// Each page runs in a folder of its own. A TOML block that opens with a file name is that file.
#[test]
#[ignore = "needs ffmpeg, sox, man and GNU parallel"]
fn every_command_in_the_docs_runs_as_written() {
    let mut count = 0;
    for page in pages() {
        let s = Scratch::new();
        s.bring("test-audio");
        for (language, block) in
            page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
        {
            if let Some(name) = block
                .lines()
                .next()
                .and_then(|line| line.strip_prefix("# "))
                .filter(|_| language == "toml")
            {
                s.put(name, block);
            } else if language == "sh" && !block.starts_with("cargo") {
                s.shell(&format!("export SLURM_ARRAY_TASK_ID=1 HOME=$PWD\n{block}")).ends(0);
                count += 1;
            }
        }
    }
    assert!(count > 15);
}
