//! Requests made by hand, as `docs/node.md` describes them, and without the client's own checks.

use fmpc_core::wire::{Kind, MessageSealer, Role};
use fmpc_core::{Epoch, NodeId};
use fmpc_node::Member;
use serde_json::Value;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use super::Node;

pub(crate) struct Answer {
    pub(crate) status: u16,
    pub(crate) head: String,
    pub(crate) body: Vec<u8>,
}

impl Answer {
    pub(crate) fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap()
    }

    /// Without the heartbeats.
    pub(crate) fn frames(&self) -> Vec<Vec<u8>> {
        assert_eq!(self.status, 200, "{}", String::from_utf8_lossy(&self.body));
        let (mut frames, mut body) = (Vec::new(), &self.body[..]);
        while let Some((len, rest)) = body.split_first_chunk() {
            let frame;
            (frame, body) = rest.split_at(u32::from_le_bytes(*len) as usize);
            frames.extend((!frame.is_empty()).then(|| frame.to_vec()));
        }
        frames
    }

    pub(crate) fn problem(&self) -> String {
        assert!(self.head.contains("content-type: application/problem+json"), "{}", self.head);
        let details = self.json();
        assert_eq!(details["status"], self.status);
        details["type"].as_str().unwrap().strip_prefix("urn:fmpc:problem:").unwrap().to_owned()
    }
}

pub(crate) fn prefixed(frame: &[u8]) -> Vec<u8> {
    [&u32::try_from(frame.len()).unwrap().to_le_bytes(), frame].concat()
}

/// The body of a sealed request without a tail.
pub(crate) fn sealed(from: &Member, to: NodeId, epoch: Epoch, head: &Value) -> Vec<u8> {
    sealed_with(from, (to, epoch), head, &[])
}

/// The same, with frames in its tail.
pub(crate) fn sealed_with(
    from: &Member,
    to: (NodeId, Epoch),
    head: &Value,
    tail: &[Vec<u8>],
) -> Vec<u8> {
    let mut message = prefixed(head.to_string().as_bytes());
    message.extend(tail.iter().flat_map(|frame| prefixed(frame)));
    prefixed(&frame_of(from, to, Kind::Request, &message))
}

/// A message of one frame.
pub(crate) fn frame_of(
    from: &Member,
    (to, epoch): (NodeId, Epoch),
    kind: Kind,
    message: &[u8],
) -> Vec<u8> {
    let mut frame = vec![0; MessageSealer::OVERHEAD + message.len()];
    MessageSealer::payload(&mut frame).unwrap().copy_from_slice(message);
    let sealer = from.link(Role::Node(to)).unwrap().sealer(kind, epoch).unwrap();
    sealer.seal_last(&mut frame, &mut getrandom::SysRng).unwrap();
    frame
}

impl Node {
    pub(crate) async fn connect(&self, bytes: &[u8]) -> TcpStream {
        let mut socket = TcpStream::connect(self.config.listen).await.unwrap();
        socket.write_all(bytes).await.unwrap();
        socket
    }

    /// Sends `bytes`, and reads until the node hangs up.
    pub(crate) async fn exchange(&self, bytes: &[u8]) -> Answer {
        let mut all = Vec::new();
        self.connect(bytes).await.read_to_end(&mut all).await.unwrap();
        let end = all.windows(4).position(|it| it == b"\r\n\r\n").unwrap();
        let head = String::from_utf8(all[..end].to_vec()).unwrap();
        Answer { status: head[9..12].parse().unwrap(), head, body: all[end + 4..].to_vec() }
    }

    /// Every answer of a listed route is held against the `openapi.json` of the crate.
    pub(crate) async fn request(&self, method: &str, target: &str, body: &[u8]) -> Answer {
        let head = format!("{method} {target} HTTP/1.0\r\ncontent-length: {}\r\n\r\n", body.len());
        let answer = self.exchange(&[head.as_bytes(), body].concat()).await;
        let file = openapi();
        let operation = &file["paths"][target.split('?').next().unwrap()][method.to_lowercase()];
        if !operation.is_null() {
            let mut response = &operation["responses"][answer.status.to_string()];
            if let Some(shared) = response["$ref"].as_str() {
                response = file.pointer(&shared[1..]).unwrap();
            }
            let kinds = response["content"].as_object();
            let kinds =
                kinds.unwrap_or_else(|| panic!("{target}: {} is not listed", answer.status));
            assert!(kinds.keys().any(|kind| answer.head.contains(kind)), "{}", answer.head);
        }
        answer
    }

    pub(crate) async fn metrics(&self) -> String {
        String::from_utf8(self.request("GET", "/metrics", &[]).await.body).unwrap()
    }
}

pub(crate) fn openapi() -> Value {
    serde_json::from_str(include_str!("../../../openapi.json")).unwrap()
}
