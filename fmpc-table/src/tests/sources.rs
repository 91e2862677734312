//! Files, streams and the passes over them.

use std::fmt::Write as _;
use std::io::{self, Read};
use std::path::Path;

use super::{alice, load, open, read, read_all, refused, schema, utf16};
use crate::data::Source;
use crate::limits::MAX_LINE;
use crate::problems::Problems;
use crate::store::{BLOCK, Store};
use crate::{Data, ErrorKind, Reader, Table};

fn open_file(path: &Path) -> Table {
    Table::open(&schema(load()), Data::file(path)).unwrap()
}

#[test]
fn a_file_is_read_in_chunks_by_several_readers() {
    let mut text = String::from("site,load\r\n");
    let expected: Vec<i128> = (0..30_000).map(|row| row * 13 % 4999 * 100).collect();
    for (row, value) in expected.iter().enumerate() {
        let site = ["north", "\"a,\r\nb\"", "süd"][row % 3];
        write!(text, "{site},{}\r\n", value / 100).unwrap();
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    for bytes in [utf16(&text, u16::to_le_bytes), text.into_bytes()] {
        std::fs::write(&file, bytes).unwrap();
        let table = open_file(file.path());
        let mut readers = [table.reader().unwrap(), table.reader().unwrap()];
        for chunk in expected.chunks(7001) {
            for reader in &mut readers {
                assert_eq!(*reader.read(chunk.len()).unwrap(), chunk);
            }
        }
        readers.into_iter().try_for_each(Reader::finish).unwrap();
    }
}

#[test]
fn a_block_may_end_anywhere() {
    let schema = schema(load());
    let tail = "\"a\"\"\r\n😀\",12.5\r\r\nb,-1\r\nc,3\rd,4";
    for before in 0..=tail.len() {
        let text = |block| format!("site,load\n{},0\n{tail}", "x".repeat(block - 13 - before));
        assert_eq!(read(&schema, text(BLOCK)), [0, 1250, -100, 300, 400]);
        assert_eq!(read(&schema, utf16(&text(BLOCK / 2), u16::to_be_bytes))[1], 1250);
        refused(&schema, text(BLOCK) + "x", &["line 7"]);
    }
}

#[test]
fn a_changed_file_gives_no_numbers() {
    let text = format!("load\n{}", "12\n".repeat(BLOCK));
    let file = tempfile::NamedTempFile::new().unwrap();
    let cut = text.len() - 3;
    for changed in [
        text.replacen("12", "13", 1),
        format!("{}13\n", &text[..cut]),
        text[..cut].into(),
        text.clone() + "12\n",
    ] {
        std::fs::write(&file, &text).unwrap();
        let table = open_file(file.path());
        std::fs::write(&file, changed).unwrap();
        let error = table.reader().and_then(|mut reader| reader.read(BLOCK)).unwrap_err();
        assert!(error.to_string().contains("changed"), "{error}");
    }
}

#[test]
fn finishing_notices_what_was_added_past_the_last_block() {
    let rows = (BLOCK - 6) / 2;
    let text = format!("load\r\n{}", "1\n".repeat(rows));
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &text).unwrap();
    let table = open_file(file.path());
    let mut reader = table.reader().unwrap();
    reader.read(rows).unwrap();
    std::fs::write(&file, text + "1\n").unwrap();
    assert!(reader.finish().unwrap_err().to_string().contains("changed"));
}

#[test]
fn a_reader_gives_all_rows_and_no_more() {
    let table = open(&schema(load()), "load\n1\n2\n").unwrap();
    let mut reader = table.reader().unwrap();
    assert!(reader.read(3).is_err());
    assert_eq!(*reader.read(1).unwrap(), [100]);
    assert!(reader.finish().is_err());
}

#[test]
fn an_endless_line_is_refused_in_bounded_memory() {
    let store = Store::hold(b"load\n".chain(io::repeat(b'1'))).unwrap();
    assert!(matches!(&store, Store::Held { bytes, .. } if bytes.len() < 9 * MAX_LINE));
    let error =
        Table::load(&schema(load()), "", Source::Csv(store), &mut Problems::Stop).unwrap_err();
    assert!(error.to_string().contains("line 2 is longer"), "{error}");
}

#[cfg(unix)]
#[test]
fn a_pipe_is_read_once_and_held() {
    use std::io::Write as _;
    use std::os::fd::AsRawFd;

    let (pipe, mut writer) = io::pipe().unwrap();
    writer.write_all(b"load\n1,5\n").unwrap();
    drop(writer);
    let table = open_file(format!("/dev/fd/{}", pipe.as_raw_fd()).as_ref());
    assert_eq!([read_all(&table).unwrap(), read_all(&table).unwrap()], [[150], [150]]);
}

#[test]
fn a_wrong_path_is_the_callers_fault() {
    let folder = tempfile::tempdir().unwrap();
    for path in [folder.path().join("absent.csv"), folder.path().into()] {
        let error = Table::check(&schema(load()), Data::file(&path)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Invalid);
        assert!(error.to_string().contains(path.to_str().unwrap()));
    }
}

#[test]
fn tables_cross_threads_and_show_no_values() {
    let table = open(&schema(load()), "load\n1337\n").unwrap();
    let mut reader = table.reader().unwrap();
    let shown = format!("{:?} {table:?} {reader:?}", alice("1337"));
    assert!(shown.contains(table.name()) && !shown.contains("1337"), "{shown}");
    std::thread::scope(|scope| {
        scope.spawn(move || assert_eq!(*reader.read(1).unwrap(), [133_700]));
        scope.spawn(|| assert_eq!(read_all(&table).unwrap(), [133_700]));
    });
}
