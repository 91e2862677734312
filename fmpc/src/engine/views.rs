//! Writes down what each node receives from users, for anyone who wants to see that it is noise.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use fmpc_core::any::AnyUpload;
use fmpc_core::{NodeCount, NodeId};
use num_bigint::BigUint;

use crate::{Error, Result};

/// A file for each node, or none at all.
pub(crate) struct Views(Vec<(NodeId, PathBuf, BufWriter<File>)>);

impl Views {
    pub(crate) fn create(folder: Option<&Path>, nodes: NodeCount) -> Result<Self> {
        let Some(folder) = folder else { return Ok(Self(Vec::new())) };
        let unfit = |path: &Path, error: io::Error| {
            Error::invalid(format!("cannot create {}: {error}", path.display()))
                .help("name a folder that you can write to")
        };
        fs::create_dir_all(folder).map_err(|error| unfit(folder, error))?;
        let path_of = |node: NodeId| folder.join(format!("{node}.txt"));
        // An earlier run's files may be more in number, or open to others.
        for path in
            NodeCount::MAX.ids().map(path_of).filter(|path| path.is_symlink() || path.exists())
        {
            fs::remove_file(&path).map_err(|error| unfit(&path, error))?;
        }
        let mut options = File::options();
        options.write(true).create_new(true);
        // Together the views can show the inputs.
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        let files = nodes.ids().map(|node| {
            let path = path_of(node);
            let file = options.open(&path).map_err(|error| unfit(&path, error))?;
            Ok((node, path, BufWriter::new(file)))
        });
        files.collect::<Result<_>>().map(Self)
    }

    pub(super) fn are_written(&self) -> bool {
        !self.0.is_empty()
    }

    pub(super) fn write(&mut self, upload: &AnyUpload) -> Result<()> {
        self.each(|node, file| {
            let mut residues =
                upload.for_node(node).chunks(upload.element_len).map(BigUint::from_bytes_le);
            residues.try_for_each(|residue| writeln!(file, "{residue}"))
        })
    }

    pub(crate) fn finish(mut self) -> Result<()> {
        self.each(|_, file| file.flush())
    }

    fn each(&mut self, act: impl Fn(NodeId, &mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
        self.0.iter_mut().try_for_each(|(node, path, file)| {
            act(*node, file)
                .map_err(|error| Error::failed(format!("cannot write {}: {error}", path.display())))
        })
    }
}
