//! Writes down what each node and the collector learn, for anyone who wants to see that the
//! nodes' part is noise.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use fmpc_core::any::{AnyUpload, Residues};
use fmpc_core::{NodeCount, NodeId};
use num_bigint::BigUint;

use crate::{Error, Result};

/// A file for each node and one for the collector, or none at all.
#[derive(Default)]
pub(crate) struct Views {
    nodes: Vec<(NodeId, View)>,
    collector: Option<View>,
}

impl Views {
    pub(crate) fn create(folder: Option<&Path>, nodes: NodeCount) -> Result<Self> {
        let Some(folder) = folder else { return Ok(Self::default()) };
        fs::create_dir_all(folder).map_err(|error| unfit(folder, error))?;
        let (path_of, collector) =
            (|node| folder.join(format!("{node}.txt")), folder.join("collector.txt"));
        // An earlier run's files may be more in number, or open to others.
        let earlier = NodeCount::MAX.ids().map(path_of).chain([collector.clone()]);
        for path in earlier.filter(|path| path.is_symlink() || path.exists()) {
            fs::remove_file(&path).map_err(|error| unfit(&path, error))?;
        }
        let nodes = nodes.ids().map(|node| Ok((node, View::create(path_of(node))?)));
        Ok(Self { nodes: nodes.collect::<Result<_>>()?, collector: Some(View::create(collector)?) })
    }

    pub(super) fn are_written(&self) -> bool {
        self.collector.is_some()
    }

    pub(super) fn write(&mut self, upload: &AnyUpload) -> Result<()> {
        let mut nodes = self.nodes.iter_mut();
        nodes.try_for_each(|(node, view)| {
            view.write(upload.for_node(*node).chunks(upload.element_len))
        })
    }

    /// Every node learns the same padded values.
    pub(super) fn write_padded(&mut self, values: &[u8], element_len: usize) -> Result<()> {
        self.nodes.iter_mut().try_for_each(|(_, view)| view.write(values.chunks(element_len)))
    }

    pub(crate) fn finish(mut self, opened: &Residues) -> Result<()> {
        self.collector.iter_mut().try_for_each(|view| view.write(opened.all()))?;
        let mut all = self.nodes.into_iter().map(|(_, view)| view).chain(self.collector);
        all.try_for_each(|mut view| view.file.flush().map_err(|error| view.failed(error)))
    }
}

struct View {
    path: PathBuf,
    file: BufWriter<File>,
}

impl View {
    fn create(path: PathBuf) -> Result<Self> {
        let mut options = File::options();
        options.write(true).create_new(true);
        // Together the views can show the inputs.
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        let file = options.open(&path).map_err(|error| unfit(&path, error))?;
        Ok(Self { path, file: BufWriter::new(file) })
    }

    fn write<'a>(&mut self, residues: impl Iterator<Item = &'a [u8]>) -> Result<()> {
        let mut residues = residues.map(BigUint::from_bytes_le);
        residues.try_for_each(|it| writeln!(self.file, "{it}")).map_err(|error| self.failed(error))
    }

    fn failed(&self, error: io::Error) -> Error {
        Error::failed(format!("cannot write {}: {error}", self.path.display())).caused_by(error)
    }
}

fn unfit(path: &Path, error: io::Error) -> Error {
    Error::invalid(format!("cannot create {}: {error}", path.display()))
        .help("name a folder that you can write to")
        .caused_by(error)
}
