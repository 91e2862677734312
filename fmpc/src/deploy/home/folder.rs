//! A private folder whose files are replaced whole, and durably.

use std::fs::{self, DirBuilder, File, OpenOptions};
use std::io::{self, Write};
use std::ops::Deref;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;

use crate::Result;
use crate::deploy::document;
use crate::deploy::errors::{unreadable, unwritable};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Folder(PathBuf);

/// The right to write in a folder, which one process has at a time. The system takes it back from
/// a process that dies.
pub(crate) struct Locked<'a> {
    folder: &'a Folder,
    _lock: File,
}

impl Folder {
    pub(crate) fn at(path: impl Into<PathBuf>) -> Self {
        Self(path.into())
    }

    /// Makes the folder, for its owner alone, unless it is there.
    pub(crate) fn create(&self) -> Result<()> {
        let mut builder = DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        let is_missing = |folder: &&Path| !folder.as_os_str().is_empty() && !folder.exists();
        let missing_above = parent(&self.0).ancestors().take_while(is_missing).count();
        let mut made = self.0.ancestors().take(1 + missing_above);
        fs::create_dir_all(parent(&self.0))
            .and_then(|()| builder.recursive(true).create(&self.0))
            .and_then(|()| made.try_for_each(|folder| sync_folder(parent(folder))))
            .map_err(|error| unwritable(&self.0, error))
    }

    /// The folder `name` within it, which this makes unless it is there.
    pub(crate) fn subfolder(&self, name: &str) -> Result<Self> {
        let folder = Self(self.file(name));
        folder.create().map(|()| folder)
    }

    pub(crate) fn path(&self) -> &Path {
        &self.0
    }

    pub(crate) fn file(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.join(name)
    }

    /// Fails where it cannot tell, so that a record that cannot be read is not taken for none.
    pub(crate) fn has(&self, name: impl AsRef<Path>) -> Result<bool> {
        let path = self.file(name);
        path.try_exists().map_err(|error| unreadable(&path, error))
    }

    /// The file `name`, if it is there, as [`document::read_up_to`] reads it.
    pub(crate) fn read<T: DeserializeOwned>(
        &self,
        name: &str,
        newest: u32,
        what: &str,
    ) -> Result<Option<T>> {
        self.has(name)?.then(|| document::read_up_to(newest, &self.file(name), what)).transpose()
    }

    /// What is in the folder `name`, which may be absent.
    pub(crate) fn list(&self, name: &str) -> Result<Vec<PathBuf>> {
        let path = self.file(name);
        match fs::read_dir(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
            listed => listed
                .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect())
                .map_err(|error| unreadable(&path, error)),
        }
    }

    /// A private file without a name, which is gone once it is closed.
    pub(crate) fn scratch(&self) -> Result<File> {
        let made = getrandom::u64().map_err(io::Error::other).and_then(|number| {
            let path = self.file(format!("{number:x}.new"));
            let file = private().read(true).create_new(true).open(&path)?;
            fs::remove_file(path).map(|()| file)
        });
        made.map_err(|error| unwritable(&self.0, error))
    }

    /// Waits until no other process holds the folder.
    pub(crate) fn lock(&self) -> Result<Locked<'_>> {
        self.lock_on("lock")
    }

    /// The same for the files that only `deal` writes. It may take long, and must not hold up `submit`.
    pub(crate) fn lock_for_dealing(&self) -> Result<Locked<'_>> {
        self.lock_on("deal.lock")
    }

    /// The same for the files that the lock `name` stands for.
    pub(crate) fn lock_on(&self, name: &str) -> Result<Locked<'_>> {
        let path = self.file(name);
        let lock = private().create(true).open(&path).and_then(|file| file.lock().map(|()| file));
        Ok(Locked { folder: self, _lock: lock.map_err(|error| unwritable(&path, error))? })
    }
}

impl Deref for Locked<'_> {
    type Target = Folder;

    fn deref(&self) -> &Folder {
        self.folder
    }
}

impl Locked<'_> {
    /// Once this returns, the file survives a power cut. Until then it is the old one, or the new.
    pub(crate) fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<()> {
        let mut draft = self.draft(name.as_ref())?;
        draft.append(contents.as_ref())?;
        draft.commit()
    }

    /// Begins a file that is written in pieces.
    pub(crate) fn draft(&self, name: &Path) -> Result<Draft<'_>> {
        let path = self.file(name);
        let temporary = path.with_added_extension("new");
        // A draft that someone else left might be open to others.
        let _ = fs::remove_file(&temporary);
        let file = private().create_new(true).open(&temporary);
        let file = file.map_err(|error| unwritable(&path, error))?;
        Ok(Draft { path, temporary, file, _lock: self })
    }
}

/// A file that takes its name when it is committed, and is deleted otherwise.
pub(crate) struct Draft<'a> {
    path: PathBuf,
    temporary: PathBuf,
    file: File,
    _lock: &'a Locked<'a>,
}

impl Draft<'_> {
    pub(crate) fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).map_err(|error| unwritable(&self.path, error))
    }

    pub(crate) fn commit(self) -> Result<()> {
        (self.file.sync_all())
            .and_then(|()| fs::rename(&self.temporary, &self.path))
            // Windows counts a file's name among its own metadata.
            .and_then(|()| if cfg!(windows) { self.file.sync_all() } else { Ok(()) })
            .and_then(|()| sync_folder(parent(&self.path)))
            .map_err(|error| unwritable(&self.path, error))
    }
}

impl Drop for Draft<'_> {
    fn drop(&mut self) {
        // After a commit there is nothing to remove.
        let _ = fs::remove_file(&self.temporary);
    }
}

fn private() -> OpenOptions {
    let mut options = File::options();
    options.write(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options
}

fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Makes the names in a folder durable.
#[cfg(not(windows))]
fn sync_folder(path: &Path) -> io::Result<()> {
    File::open(path)?.sync_all()
}

/// Makes the names in a folder durable.
#[cfg(windows)]
fn sync_folder(path: &Path) -> io::Result<()> {
    use std::os::windows::fs::OpenOptionsExt;
    /// Without it `CreateFile` opens no folder.
    const FILE_FLAG_BACKUP_SEMANTICS: u32 = 0x0200_0000;
    /// `FlushFileBuffers` needs a right to write, and a folder's maker has at least one of these.
    const FILE_ADD_FILE: u32 = 2;
    const FILE_ADD_SUBDIRECTORY: u32 = 4;
    /// What a network share says, which flushes files and not folders.
    const ERROR_INVALID_FUNCTION: i32 = 1;

    let open = |right| {
        File::options().access_mode(right).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path)
    };
    match open(FILE_ADD_FILE).or_else(|_| open(FILE_ADD_SUBDIRECTORY))?.sync_all() {
        Err(error) if error.raw_os_error() == Some(ERROR_INVALID_FUNCTION) => Ok(()),
        synced => synced,
    }
}
