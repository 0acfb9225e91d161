//! Solved matrices on disk. A damaged or unwritable cache costs time, never a wrong matrix.

use crate::error::{Error, InFile, Result};
use etcetera::BaseStrategy;
use nalgebra::DMatrix;
use std::collections::HashMap;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

const SOLVER_VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), "+", env!("USAT_SOLVER_VERSION"));
const EXTENSION: &str = "usat-cache";
const LARGEST_ENTRY_BYTES: u64 = 64 << 20;

type Slot = Arc<OnceLock<Result<Arc<DMatrix<f64>>>>>;

/// Where solved matrices are kept. Clones share what this process has solved or read.
///
/// The default is `USAT_CACHE_DIR`, or else the platform's cache folder.
#[derive(Debug, Clone)]
pub struct Cache {
    folder: Option<PathBuf>,
    known: Arc<Mutex<HashMap<blake3::Hash, Slot>>>,
}

/// One file of the [`Cache`].
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct CacheEntry {
    /// The file.
    #[serde(serialize_with = "crate::text::serialize_path")]
    pub path: PathBuf,
    /// Its size.
    pub bytes: u64,
    /// What it holds, or that it is damaged.
    pub description: String,
}

/// How a matrix was obtained.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    Cached,
    Solved,
}

impl Default for Cache {
    fn default() -> Self {
        let chosen = std::env::var_os("USAT_CACHE_DIR")
            .filter(|folder| !folder.is_empty())
            .map(PathBuf::from);
        let platform = || {
            Some(
                etcetera::base_strategy::choose_native_strategy()
                    .ok()?
                    .cache_dir()
                    .join("usat-render"),
            )
        };
        Self { folder: chosen.or_else(platform), known: Arc::default() }
    }
}

impl Cache {
    /// A cache in the given folder, which is made when first needed.
    pub fn at(folder: impl Into<PathBuf>) -> Self {
        Self { folder: Some(folder.into()), known: Arc::default() }
    }

    /// A cache that neither reads nor writes any file.
    pub fn in_memory() -> Self {
        Self { folder: None, known: Arc::default() }
    }

    /// The folder, if there is one.
    pub fn path(&self) -> Option<&Path> {
        self.folder.as_deref()
    }

    /// The entries on disk.
    pub fn list(&self) -> Result<Vec<CacheEntry>> {
        let entry = |path: PathBuf| CacheEntry {
            bytes: path.metadata().map_or(0, |file| file.len()),
            description: read(&path)
                .map_or_else(|| "damaged".to_owned(), |(description, _)| description),
            path,
        };
        Ok(self.files()?.into_iter().map(entry).collect())
    }

    /// Removes the entries, and nothing else in the folder. Returns how many there were.
    pub fn clear(&self) -> Result<usize> {
        let files = self.files()?;
        for path in &files {
            match std::fs::remove_file(path) {
                Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
                    return Err(Error::output(error)).in_file(path);
                }
                _ => {}
            }
        }
        Ok(files.len())
    }

    /// The matrix that `task` determines, from memory, from disk, or from `solve`.
    pub(super) fn fetch(
        &self,
        task: &impl std::fmt::Debug,
        description: &str,
        solve: impl FnOnce() -> Result<DMatrix<f64>>,
    ) -> Result<(Arc<DMatrix<f64>>, Origin)> {
        let key = blake3::hash(format!("{SOLVER_VERSION} {task:?}").as_bytes());
        let slot = self
            .known
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .entry(key)
            .or_default()
            .clone();
        let mut origin = Origin::Cached;
        let matrix = slot.get_or_init(|| {
            let path = self
                .folder
                .as_ref()
                .map(|folder| folder.join(format!("{}.{EXTENSION}", &key.to_hex()[..32])));
            if let Some((_, matrix)) = path.as_deref().and_then(read) {
                return Ok(Arc::new(matrix));
            }
            origin = Origin::Solved;
            let matrix = solve()?;
            // Failing to store it only means solving it again next time.
            if let Some(path) = &path {
                let _ = write(path, description, &matrix);
            }
            Ok(Arc::new(matrix))
        });
        Ok((matrix.clone()?, origin))
    }

    fn files(&self) -> Result<Vec<PathBuf>> {
        let Some(folder) = self.folder.as_deref().filter(|folder| folder.is_dir()) else {
            return Ok(Vec::new());
        };
        let entries =
            std::fs::read_dir(folder).in_file(folder)?.flatten().map(|entry| entry.path());
        let mut files: Vec<_> = entries
            .filter(|path| path.is_file() && crate::text::extension(path) == EXTENSION)
            .collect();
        files.sort();
        Ok(files)
    }
}

/// It covers the file's name, so that an entry under another key counts as damaged.
fn checksum(path: &Path, body: &[u8]) -> blake3::Hash {
    blake3::Hasher::new()
        .update(path.file_name().unwrap_or_default().as_encoded_bytes())
        .update(body)
        .finalize()
}

/// An entry is a line of description, a line with the row count, the gains, and the checksum.
fn write(path: &Path, description: &str, matrix: &DMatrix<f64>) -> std::io::Result<()> {
    let mut body = format!("{description}\n{}\n", matrix.nrows()).into_bytes();
    body.extend(matrix.iter().flat_map(|gain| gain.to_le_bytes()));
    body.extend(checksum(path, &body).as_bytes());
    let folder = path.parent().unwrap_or(path);
    std::fs::create_dir_all(folder)?;
    // Opened by hand to get the user's usual permissions, for a cache may be shared.
    let mut file = tempfile::Builder::new()
        .suffix(&format!(".{EXTENSION}"))
        .make_in(folder, |path| std::fs::File::create_new(path))?;
    file.write_all(&body)?;
    file.persist(path).map(drop).map_err(|error| error.error)
}

fn read(path: &Path) -> Option<(String, DMatrix<f64>)> {
    let mut bytes = Vec::new();
    std::fs::File::open(path).ok()?.take(LARGEST_ENTRY_BYTES).read_to_end(&mut bytes).ok()?;
    let (body, _) =
        bytes.split_last_chunk::<32>().filter(|(body, sum)| checksum(path, body) == **sum)?;
    let mut parts = body.splitn(3, |&byte| byte == b'\n');
    let description = crate::text::printable(std::str::from_utf8(parts.next()?).ok()?);
    let rows: usize = std::str::from_utf8(parts.next()?).ok()?.parse().ok()?;
    let gains = parts.next()?.as_chunks().0;
    Some((
        description,
        DMatrix::from_iterator(
            rows,
            gains.len().checked_div(rows)?,
            gains.iter().take(gains.len() / rows * rows).map(|&gain| f64::from_le_bytes(gain)),
        ),
    ))
}
