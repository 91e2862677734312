//! Stands in front of a node, and keeps devices' frames for later instead of passing them on.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpStream};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use anyhow::{Context, Result};

use super::proxy::{Proxy, UPLOAD};
use crate::cobs::stuff;

/// The frames of each request, as they would be on a serial line.
type Lines = Vec<Vec<u8>>;

pub(super) struct Recorder {
    pub(super) proxy: Proxy,
    lines: Arc<Mutex<Lines>>,
}

impl Recorder {
    pub(super) fn before(node: SocketAddr) -> Result<Self> {
        let lines = Arc::<Mutex<Lines>>::default();
        let kept = lines.clone();
        let proxy = Proxy::serving(move |client| drop(serve(client, node, &kept)))?;
        Ok(Self { proxy, lines })
    }

    pub(super) fn take(&self) -> Lines {
        std::mem::take(&mut self.lines.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

fn serve(client: &TcpStream, node: SocketAddr, lines: &Mutex<Lines>) -> Result<()> {
    let node = &TcpStream::connect(node)?;
    thread::scope(|scope| {
        scope.spawn(|| io::copy(&mut &*node, &mut &*client));
        let outcome = sort(client, node, lines);
        node.shutdown(Shutdown::Both)?;
        outcome
    })
}

fn sort(mut client: &TcpStream, mut node: &TcpStream, lines: &Mutex<Lines>) -> Result<()> {
    let mut requests = BufReader::new(client);
    loop {
        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            if requests.read_line(&mut head)? == 0 {
                return Ok(());
            }
        }
        let len = head.lines().find_map(|line| line.strip_prefix("content-length: "));
        let mut body = vec![0; len.map_or(Ok(0), str::parse)?];
        requests.read_exact(&mut body)?;
        if !head.as_bytes().starts_with(UPLOAD) {
            node.write_all(&[head.as_bytes(), &body].concat())?;
            continue;
        }
        let (mut rest, mut frames) = (&body[..], Vec::new());
        while let Some((&len, after)) = rest.split_first_chunk() {
            let split = after.split_at_checked(u32::from_le_bytes(len).try_into()?);
            let (frame, after) = split.context("a frame is cut short")?;
            frames.push(stuff(frame)?);
            rest = after;
        }
        lines.lock().unwrap_or_else(PoisonError::into_inner).push(frames.concat());
        let receipt = format!(r#"{{"accepted":{},"repeated":0,"refused":[]}}"#, frames.len());
        let answer =
            format!("HTTP/1.1 200 OK\r\ncontent-length: {}\r\n\r\n{receipt}", receipt.len());
        client.write_all(answer.as_bytes())?;
    }
}
