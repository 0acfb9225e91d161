//! Derives the solver's version from its source, so that no edit can be served a stale cache, and
//! takes the built-in head from a crate whose audio engine the product has no use for.

use std::hash::{DefaultHasher, Hasher};
use std::io;
use std::path::Path;

/// The folders whose code decides the gains of a solved matrix.
const SOLVER_FOLDERS: [&str; 4] = ["src/solve", "src/spatial", "src/matrix", "src/dsp"];

fn main() -> io::Result<()> {
    let mut hasher = DefaultHasher::new();
    for folder in SOLVER_FOLDERS {
        println!("cargo::rerun-if-changed={folder}");
        hash_tree(Path::new(folder), &mut hasher)?;
    }
    println!("cargo::rustc-env=USAT_SOLVER_VERSION={:016x}", hasher.finish());
    let out_dir = std::env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?;
    std::fs::write(Path::new(&out_dir).join("head.bin"), firewheel_ircam_hrtf::Subject::Irc1040)
}

/// Adds every file below `folder`, in order of name, so that all machines agree.
fn hash_tree(folder: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    let mut paths = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        paths.push(entry?.path());
    }
    paths.sort();
    for path in paths {
        if path.is_dir() {
            hash_tree(&path, hasher)?;
        } else {
            hasher.write(&std::fs::read(path)?);
        }
    }
    Ok(())
}
