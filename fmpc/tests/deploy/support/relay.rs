//! A proxy in front of a node, which sees every request and can lose or alter what passes.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;

pub(crate) enum Action {
    Pass,
    /// The node never hears of it, and the client is told so at once.
    Refuse,
    /// The node never hears of it, and the client is left waiting.
    Hang,
    /// Changes the body of the node's answer.
    Alter(Box<dyn FnOnce(Vec<u8>) -> Vec<u8>>),
}

type Rule = Box<dyn FnMut(&str) -> Action + Send>;

#[derive(Default)]
struct State {
    rule: Mutex<Option<Rule>>,
    /// The path and body of each request.
    seen: Mutex<Vec<(String, Vec<u8>)>>,
    /// Unless it is 0, a request with a longer body is left waiting.
    longest: AtomicUsize,
    stopped: AtomicBool,
}

pub(crate) struct Relay {
    pub(crate) address: SocketAddr,
    state: Arc<State>,
}

impl Relay {
    pub(crate) const UPLOADS: &str = "/v1/frames";
    pub(crate) const MAIL: &str = "/v1/mail";

    pub(crate) fn to(node: SocketAddr) -> Self {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let relay = Self { address: listener.local_addr().unwrap(), state: Arc::default() };
        let state = relay.state.clone();
        thread::spawn(move || {
            let clients = listener.incoming().flatten();
            for client in clients.take_while(|_| !state.stopped.load(Ordering::SeqCst)) {
                let state = state.clone();
                thread::spawn(move || carry(&client, node, &state));
            }
        });
        relay
    }

    /// From now on, `rule` decides on each request by its path.
    pub(crate) fn rule(&self, rule: impl FnMut(&str) -> Action + Send + 'static) {
        *self.state.rule.lock().unwrap() = Some(Box::new(rule));
    }

    /// Lets `batches` of uploads through, and no more.
    pub(crate) fn lose_uploads_after(&self, batches: usize) {
        let mut count = 0;
        self.rule(move |path| {
            count += usize::from(path == Self::UPLOADS);
            if path == Self::UPLOADS && count > batches { Action::Refuse } else { Action::Pass }
        });
    }

    pub(crate) fn hang_past(&self, bytes: usize) {
        self.state.longest.store(bytes, Ordering::SeqCst);
    }

    pub(crate) fn mend(&self) {
        self.rule(|_| Action::Pass);
    }

    /// The requests since this was last called.
    pub(crate) fn take_requests(&self) -> Vec<(String, Vec<u8>)> {
        std::mem::take(&mut self.state.seen.lock().unwrap())
    }

    /// The upload frames among them.
    pub(crate) fn take_uploads(&self) -> Vec<Vec<u8>> {
        let batches = self.take_requests().into_iter().filter(|(path, _)| path == Self::UPLOADS);
        batches.flat_map(|(_, body)| split_frames(&body)).collect()
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.state.stopped.store(true, Ordering::SeqCst);
        let _ = TcpStream::connect(self.address);
    }
}

/// Carries one request.
fn carry(mut client: &TcpStream, node: SocketAddr, state: &State) -> io::Result<()> {
    let mut reader = BufReader::new(client);
    let head = (&mut reader).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let head: Vec<_> = head.collect();
    let mut words = head.first().map_or("", String::as_str).split(' ');
    let (Some(method), Some(path)) = (words.next(), words.next()) else { return Ok(()) };
    let len = head.iter().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
    let mut body = vec![0; len.unwrap_or(0)];
    reader.read_exact(&mut body)?;

    state.seen.lock().unwrap().push((path.into(), body.clone()));
    let action = state.rule.lock().unwrap().as_mut().map_or(Action::Pass, |rule| rule(path));
    let is_long = (1..body.len()).contains(&state.longest.load(Ordering::SeqCst));
    let (status, answer) = match if is_long { Action::Hang } else { action } {
        Action::Pass => exchange(node, method, path, &body)?,
        Action::Refuse => (410, Vec::new()),
        Action::Hang => return reader.read_to_end(&mut body).map(drop),
        Action::Alter(alter) => {
            let (status, answer) = exchange(node, method, path, &body)?;
            (status, alter(answer))
        }
    };
    let head = format!(
        "HTTP/1.1 {status} -\r\nconnection: close\r\ncontent-length: {}\r\n\r\n",
        answer.len()
    );
    client.write_all(&[head.as_bytes(), &answer].concat())
}

/// In HTTP/1.0, where an answer's body is all that comes before the connection closes.
fn exchange(node: SocketAddr, method: &str, path: &str, body: &[u8]) -> io::Result<(u16, Vec<u8>)> {
    send(node, &format!("{method} {path} HTTP/1.0"), body)
}

fn send(node: SocketAddr, head: &str, body: &[u8]) -> io::Result<(u16, Vec<u8>)> {
    let mut stream = TcpStream::connect(node)?;
    let head = format!("{head}\r\ncontent-length: {}\r\n\r\n", body.len());
    stream.write_all(&[head.as_bytes(), body].concat())?;
    let mut answer = Vec::new();
    stream.read_to_end(&mut answer)?;
    let end = answer.windows(4).position(|it| it == b"\r\n\r\n");
    let body = answer.split_off(end.ok_or(io::ErrorKind::UnexpectedEof)? + 4);
    Ok((String::from_utf8_lossy(&answer[9..12]).parse().unwrap(), body))
}

/// `None` unless the node answers with success.
pub(crate) fn get(node: SocketAddr, path: &str) -> Option<String> {
    let (_, body) = exchange(node, "GET", path, &[]).ok().filter(|(status, _)| *status == 200)?;
    String::from_utf8(body).ok()
}

pub(crate) fn post(node: SocketAddr, path: &str, body: &[u8]) -> (u16, String) {
    let (status, body) = exchange(node, "POST", path, body).unwrap();
    (status, String::from_utf8_lossy(&body).into())
}

pub(crate) fn post_json(server: SocketAddr, path: &str, json: &str) -> (u16, String) {
    let head = format!("POST {path} HTTP/1.0\r\ncontent-type: application/json");
    let (status, body) = send(server, &head, json.as_bytes()).unwrap();
    (status, String::from_utf8_lossy(&body).into())
}

pub(crate) fn split_frames(mut body: &[u8]) -> Vec<Vec<u8>> {
    let mut frames = Vec::new();
    while let Some((len, rest)) = body.split_first_chunk() {
        let frame;
        (frame, body) = rest.split_at(u32::from_le_bytes(*len) as usize);
        frames.push(frame.to_vec());
    }
    frames
}

pub(crate) fn join_frames(frames: &[Vec<u8>]) -> Vec<u8> {
    let prefixed =
        |frame: &Vec<u8>| [&u32::try_from(frame.len()).unwrap().to_le_bytes(), &frame[..]].concat();
    frames.iter().flat_map(prefixed).collect()
}
