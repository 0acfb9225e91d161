//! Derives the solver's version from its source, so that no edit can be served a stale cache.

use std::hash::{DefaultHasher, Hasher};

fn main() -> std::io::Result<()> {
    let mut hasher = DefaultHasher::new();
    for folder in ["src/solve", "src/spatial"] {
        println!("cargo::rerun-if-changed={folder}");
        let entries = std::fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
        let mut files = entries.collect::<std::io::Result<Vec<_>>>()?;
        files.sort();
        for file in files {
            hasher.write(&std::fs::read(file)?);
        }
    }
    println!("cargo::rustc-env=USAT_SOLVER_VERSION={:016x}", hasher.finish());
    Ok(())
}
