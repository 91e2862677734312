//! Requests to one node, with bounded retries.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use bytes::{Buf, Bytes, BytesMut};
use fmpc_core::NodeId;
use futures_util::StreamExt;
use http_body_util::BodyExt;
use hyper::body::Incoming;
use hyper::header::CONTENT_TYPE;
use hyper::{Method, Request, Response, StatusCode, Uri};
use hyper_rustls::{HttpsConnector, HttpsConnectorBuilder};
use hyper_util::client::legacy::ResponseFuture;
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::rt::{TokioExecutor, TokioTimer};
use tokio::time::{Instant, sleep, timeout};

use super::body::{Watched, watched};
use super::config::ClientConfig;
use super::failure::{broken, cut_short, is_too_large, may_pass, refusal};
use super::pace::Pace;
use crate::api::{FRAMES, MAX_BODY};
use crate::frames::split_frame;
use crate::stream::Source;
use crate::{Error, Failure, Problem, tls};

type Pool = hyper_util::client::legacy::Client<HttpsConnector<HttpConnector>, Watched>;
type Answer = Response<Incoming>;

#[derive(Clone, Debug)]
pub(super) struct Endpoint {
    pub(super) node: NodeId,
    url: String,
    pool: Pool,
    pub(super) pace: Pace,
    /// When an outage of the node was last warned of.
    warned: Arc<Mutex<Option<Instant>>>,
    retries: u32,
    timeout: Duration,
}

impl Endpoint {
    pub(super) fn all(urls: &[String], config: &ClientConfig) -> Result<Vec<Self>, Error> {
        let secure = urls.iter().map(|url| is_secure(url)).collect::<Result<Vec<_>, _>>()?;
        let mut tcp = HttpConnector::new();
        tcp.enforce_http(false);
        tcp.set_nodelay(true);
        tcp.set_connect_timeout(Some(Duration::from_secs(5)));
        let tls = tls::client(config.ca_file.as_deref(), secure.contains(&true))?;
        let connector = HttpsConnectorBuilder::new().with_tls_config(tls).https_or_http();
        let pool = hyper_util::client::legacy::Client::builder(TokioExecutor::new())
            .pool_timer(TokioTimer::new())
            // Before a node would close it.
            .pool_idle_timeout(Duration::from_secs(20))
            .build(connector.enable_http1().wrap_connector(tcp));
        let endpoint = |(node, url): (u8, &String)| Self {
            node: NodeId(node),
            url: url.trim_end_matches('/').to_owned(),
            pool: pool.clone(),
            pace: Pace::new(),
            warned: Arc::default(),
            retries: config.retries,
            timeout: config.timeout,
        };
        Ok((0..=u8::MAX).zip(urls).map(endpoint).collect())
    }

    pub(super) fn without_retries(&self) -> Self {
        Self { retries: 0, ..self.clone() }
    }

    pub(super) fn error(&self, failure: Failure) -> Error {
        Error::Node { node: self.node, url: self.url.clone(), failure }
    }

    /// Repeats `attempt` while its failure may pass.
    pub(super) async fn retry<T, Attempt>(&self, attempt: impl Fn() -> Attempt) -> Result<T, Error>
    where
        Attempt: Future<Output = Result<T, Failure>>,
    {
        let mut pause = Duration::from_millis(100);
        for _ in 0..self.retries {
            match attempt().await {
                // The node waits for its database at each attempt, so these take long in all.
                Err(failure @ Failure::Outage(_)) if self.may_warn() => {
                    tracing::warn!("{}; trying again", self.error(failure));
                }
                Err(failure) if may_pass(&failure) => {
                    tracing::debug!(node = %self.node, %failure, "trying again");
                }
                ended => return ended.map_err(|failure| self.error(failure)),
            }
            sleep(pause).await;
            pause = Duration::from_secs(5).min(2 * pause);
        }
        attempt().await.map_err(|failure| self.error(failure))
    }

    /// Many requests may be under way, and one warning in half a minute serves them all.
    fn may_warn(&self) -> bool {
        let mut warned = self.warned.lock().unwrap_or_else(PoisonError::into_inner);
        let due = warned.is_none_or(|at| at.elapsed() > Duration::from_secs(30));
        if due {
            *warned = Some(Instant::now());
        }
        due
    }

    /// Repeats `attempt`, which cuts its request to the [`Pace`], while a shorter one may do better.
    pub(super) async fn fitted<T, Attempt>(&self, attempt: impl Fn() -> Attempt) -> Result<T, Error>
    where
        Attempt: Future<Output = Result<T, Error>>,
    {
        loop {
            let room = self.pace.room();
            match attempt().await {
                Err(Error::Node { failure, .. })
                    if (is_too_large(&failure) || failure == Failure::TimedOut)
                        && self.pace.room() < room => {}
                ended => return ended,
            }
        }
    }

    /// One request: a POST of `body`, or a GET. The node may keep it for `wait`.
    pub(super) async fn exchange(
        &self,
        path: &str,
        body: Option<Bytes>,
        wait: Duration,
    ) -> Result<Answer, Failure> {
        let (len, start) = (body.as_ref().map_or(0, Bytes::len), Instant::now());
        let response = self.request(path, body, wait).await;
        match &response {
            Ok(_) => self.pace.passed(len, start.elapsed(), self.timeout),
            Err(failure) if is_too_large(failure) => self.pace.too_large(len),
            Err(Failure::TimedOut) => self.pace.timed_out(len),
            Err(
                Failure::Unreachable(_) | Failure::Status(408) | Failure::Refused(Problem::Stalled),
            ) => self.pace.broke(len),
            Err(_) => {}
        }
        response
    }

    async fn request(
        &self,
        path: &str,
        body: Option<Bytes>,
        wait: Duration,
    ) -> Result<Answer, Failure> {
        let method = if body.is_some() { Method::POST } else { Method::GET };
        let (body, progress) = watched(body.unwrap_or_default());
        let request = Request::builder()
            .method(method)
            .uri(format!("{}{path}", self.url))
            .header(CONTENT_TYPE, "application/octet-stream")
            .body(body);
        let response = self.send(request.map_err(|error| broken(&error))?);
        let response = progress.unless_stalled(self.timeout.saturating_add(wait), response).await;
        let response = response.ok_or(Failure::TimedOut)?.map_err(|error| broken(&error))?;
        self.pace.heard(response.headers());
        let status = response.status();
        // The second is a receipt that lists refusals.
        if status == StatusCode::OK || (status == Problem::FramesRefused.status() && path == FRAMES)
        {
            return Ok(response);
        }
        Err(refusal(status, &self.bytes(response, MAX_BODY).await.unwrap_or_default()))
    }

    /// Not `async`, so that hyper's client is not compiled again in each crate that awaits a request.
    fn send(&self, request: Request<Watched>) -> ResponseFuture {
        self.pool.request(request)
    }

    /// The body of a GET, which may have `most` bytes.
    pub(super) async fn get(&self, path: &str, most: usize) -> Result<Vec<u8>, Failure> {
        self.bytes(self.exchange(path, None, Duration::ZERO).await?, most).await
    }

    pub(super) async fn bytes(&self, response: Answer, most: usize) -> Result<Vec<u8>, Failure> {
        let (mut body, mut bytes) = (response.into_body(), Vec::new());
        while let Some(part) = next_part(&mut body, self.timeout).await? {
            bytes.extend_from_slice(&part);
            if bytes.len() > most {
                return Err(Failure::BadReply);
            }
        }
        Ok(bytes)
    }

    /// The frames of a response as they arrive, without the empty ones that keep it alive.
    pub(super) fn frames(&self, response: Answer) -> Source<Failure> {
        let patience = self.timeout;
        let next = move |(mut body, mut buffer): (Incoming, BytesMut)| async move {
            loop {
                let mut rest = &buffer[..];
                if let Some(frame) = split_frame(&mut rest)?.map(<[u8]>::to_vec) {
                    buffer.advance(buffer.len() - rest.len());
                    if frame.is_empty() {
                        continue;
                    }
                    return Ok(Some((frame, (body, buffer))));
                }
                match next_part(&mut body, patience).await? {
                    Some(part) => buffer.extend_from_slice(&part),
                    None if buffer.is_empty() => return Ok(None),
                    None => return Err(cut_short()),
                }
            }
        };
        futures_util::stream::try_unfold((response.into_body(), BytesMut::new()), next).boxed()
    }
}

async fn next_part(body: &mut Incoming, patience: Duration) -> Result<Option<Bytes>, Failure> {
    let part = timeout(patience, body.frame()).await.or(Err(Failure::TimedOut))?;
    let part = part.transpose().map_err(|error| broken(&error))?;
    Ok(part.map(|part| part.into_data().unwrap_or_default()))
}

/// Whether a usable address is one of HTTPS.
fn is_secure(url: &str) -> Result<bool, Error> {
    let plain =
        |uri: &Uri| uri.host().is_some_and(|it| !it.is_empty()) && !url.contains(['?', '#', '@']);
    match url.parse::<Uri>().ok().filter(plain).as_ref().and_then(Uri::scheme_str) {
        Some("http") => Ok(false),
        Some("https") => Ok(true),
        _ => Err(Error::Address(url.to_owned())),
    }
}
