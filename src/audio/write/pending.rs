//! Outputs that get their name only when they are whole.

use crate::error::{Detail, Error, InFile, Result};
use std::fs::{File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The temporary files of this process; `None` once they have been abandoned.
static UNFINISHED: Mutex<Option<Vec<PathBuf>>> = Mutex::new(Some(Vec::new()));

fn unfinished() -> MutexGuard<'static, Option<Vec<PathBuf>>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the temporary file of every output that is still being written, and makes all writing
/// fail from now on. Call it from the thread that handles Ctrl-C, just before the process ends.
pub fn abandon_outputs() {
    let mut unfinished = unfinished();
    for path in unfinished.take().unwrap_or_default() {
        // The process is ending, and nothing more can be done about a failure.
        let _ = std::fs::remove_file(path);
    }
}

/// Writes a matrix or a report with the care that audio gets: whole or not at all, over an
/// existing file only with `replace`, and never over one of `inputs`.
pub fn write_file(path: &Path, contents: &str, replace: bool, inputs: &[&Path]) -> Result<()> {
    PendingFile::check(path, replace, inputs)?;
    let pending = PendingFile::create(path, replace)?;
    pending.write_at(contents.as_bytes(), 0).map_err(Error::output).in_file(path)?;
    PendingFile::commit(vec![pending])
}

/// A file under a temporary name beside its target. Dropping it removes it.
#[derive(Debug)]
pub struct PendingFile {
    file: File,
    temporary: PathBuf,
    target: PathBuf,
    replace: bool,
}

impl PendingFile {
    /// Refuses an output that may not be written, before any work is done for it.
    pub fn check(target: &Path, replace: bool, inputs: &[&Path]) -> Result<()> {
        let refuse = |why: &str| Err(Error::output(why)).in_file(target);
        if target.symlink_metadata().is_err() {
            let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
            return if folder.is_none_or(Path::is_dir) {
                Ok(())
            } else {
                refuse("its folder does not exist")
            };
        }
        if target.exists() && !target.is_file() {
            return refuse("it is not a regular file; to write to a pipe, give - as the output");
        }
        let handle = same_file::Handle::from_path(target).ok();
        let handle_of = |input: &Path| match input {
            _ if input == Path::new("-") => same_file::Handle::stdin().ok(),
            // Opening a named pipe would wait for its writer.
            _ => input.is_file().then(|| same_file::Handle::from_path(input).ok())?,
        };
        match inputs.iter().find(|input| handle.is_some() && handle_of(input) == handle) {
            Some(input) => refuse(&format!(
                "it is the same file as the input {}, which is never overwritten; choose another name",
                input.display()
            )),
            None if replace => Ok(()),
            None => {
                Err(Error::output("it already exists").with(Detail::OutputExists).in_file(target))
            }
        }
    }

    pub fn create(target: &Path, replace: bool) -> Result<Self> {
        // Through a link, the file that it points to is replaced.
        let resolved = target.canonicalize().unwrap_or_else(|_| target.to_owned());
        // The same output always has the same temporary name, so a rerun clears up after SIGKILL.
        let digest = blake3::hash(resolved.file_name().unwrap_or_default().as_encoded_bytes());
        let temporary = resolved.with_file_name(format!(".usat-{}.part", &digest.to_hex()[..16]));
        let mut unfinished = unfinished();
        let list = unfinished.as_mut().ok_or_else(|| Error::output("interrupted"))?;
        let file = claim(&temporary)
            .map_err(|error| Error::output(format!("cannot create it: {error}")))
            .in_file(target)?;
        list.push(temporary.clone());
        Ok(Self { file, temporary, target: resolved, replace })
    }

    /// Writes at a place, from any thread.
    pub(super) fn write_at(&self, mut bytes: &[u8], mut offset: u64) -> io::Result<()> {
        while !bytes.is_empty() {
            #[cfg(unix)]
            let written = std::os::unix::fs::FileExt::write_at(&self.file, bytes, offset);
            #[cfg(windows)]
            let written = std::os::windows::fs::FileExt::seek_write(&self.file, bytes, offset);
            match written {
                Ok(0) => return Err(ErrorKind::WriteZero.into()),
                Ok(count) => (bytes, offset) = (&bytes[count..], offset + count as u64),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// Gives the files their names. An interrupt comes before all of them or after.
    pub fn commit(files: Vec<Self>) -> Result<()> {
        let mut unfinished = unfinished();
        let list = unfinished.as_mut().ok_or_else(|| Error::output("interrupted"))?;
        for file in &files {
            let renamed =
                tempfile::TempPath::try_from_path(&file.temporary).and_then(|mut path| {
                    path.disable_cleanup(true);
                    if file.replace {
                        path.persist(&file.target)
                    } else {
                        path.persist_noclobber(&file.target)
                    }
                    .map_err(|error| error.error)
                });
            renamed
                .map_err(|error| Error::output(format!("cannot put it in place: {error}")))
                .in_file(&file.target)?;
            list.retain(|path| *path != file.temporary);
        }
        Ok(())
    }
}

impl Drop for PendingFile {
    fn drop(&mut self) {
        for path in unfinished()
            .iter_mut()
            .flat_map(|list| list.extract_if(.., |path| *path == self.temporary))
        {
            // The failure that led here is the one worth reporting.
            let _ = std::fs::remove_file(path);
        }
    }
}

/// Creates and locks the temporary file. One that nobody holds is a killed run's, and goes.
fn claim(path: &Path) -> io::Result<File> {
    let hold = |file: File| {
        // A file system without locks cannot tell, and is trusted.
        let taken = matches!(file.try_lock(), Err(TryLockError::WouldBlock));
        let moved = same_file::Handle::from_path(path).ok()
            != Some(same_file::Handle::from_file(file.try_clone()?)?);
        if taken || moved {
            Err(io::Error::other("another process is writing it"))
        } else {
            Ok(file)
        }
    };
    match File::create_new(path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            let _stale = hold(File::options().write(true).open(path)?)?;
            std::fs::remove_file(path)?;
            hold(File::create_new(path)?)
        }
        created => hold(created?),
    }
}
