//! Requests to one node, with bounded retries.

use std::time::Duration;

use bytes::{Buf, Bytes, BytesMut};
use fmpc_core::NodeId;
use futures_util::StreamExt;
use http_body_util::{BodyExt, Full, Limited};
use hyper::body::Incoming;
use hyper::header::CONTENT_TYPE;
use hyper::{Method, Request, Response, StatusCode, Uri};
use hyper_rustls::{HttpsConnector, HttpsConnectorBuilder};
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::rt::{TokioExecutor, TokioTimer};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use tokio::time::{sleep, timeout};

use super::config::ClientConfig;
use crate::api::MAX_BODY;
use crate::frames::split_frame;
use crate::stream::Source;
use crate::{Error, Failure, Problem, tls};

/// A stream is sent in requests of about this size.
pub(super) const BATCH_BYTES: usize = 2 << 20;

type Pool = hyper_util::client::legacy::Client<HttpsConnector<HttpConnector>, Full<Bytes>>;

#[derive(Clone, Debug)]
pub(super) struct Endpoint {
    pub(super) node: NodeId,
    url: String,
    pool: Pool,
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
            retries: config.retries,
            timeout: config.timeout,
        };
        Ok((0..=u8::MAX).zip(urls).map(endpoint).collect())
    }

    pub(super) fn error(&self, failure: impl Into<Failure>) -> Error {
        Error::Node { node: self.node, url: self.url.clone(), failure: failure.into() }
    }

    /// Repeats `attempt` while its failure may pass.
    pub(super) async fn retry<T, Attempt>(&self, attempt: impl Fn() -> Attempt) -> Result<T, Error>
    where
        Attempt: Future<Output = Result<T, Failure>>,
    {
        let mut pause = Duration::from_millis(100);
        for _ in 0..self.retries {
            match attempt().await {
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

    /// One request: a POST of `body`, or a GET. The node may keep it for `wait`.
    pub(super) async fn exchange(
        &self,
        path: &str,
        body: Option<Bytes>,
        wait: Duration,
    ) -> Result<Response<Incoming>, Failure> {
        let request = Request::builder()
            .method(if body.is_some() { Method::POST } else { Method::GET })
            .uri(format!("{}{path}", self.url))
            .header(CONTENT_TYPE, "application/octet-stream")
            .body(Full::new(body.unwrap_or_default()));
        let response = self.pool.request(request.map_err(|error| broken(&error))?);
        let response = timeout(self.timeout.saturating_add(wait), response).await;
        let response = response.or(Err(Failure::TimedOut))?.map_err(|error| broken(&error))?;
        let status = response.status();
        // The second is a receipt that lists refusals.
        if status == StatusCode::OK || status == Problem::FramesRefused.status() {
            return Ok(response);
        }
        let details = self.json::<Details>(response).await;
        Err(details.map_or(Failure::Status(status.as_u16()), |it| Failure::Refused(it.r#type)))
    }

    pub(super) async fn json<T: DeserializeOwned>(
        &self,
        response: Response<Incoming>,
    ) -> Result<T, Failure> {
        serde_json::from_slice(&self.bytes(response).await?).or(Err(Failure::BadReply))
    }

    pub(super) async fn bytes(&self, response: Response<Incoming>) -> Result<Bytes, Failure> {
        let body = timeout(self.timeout, Limited::new(response.into_body(), MAX_BODY).collect());
        Ok(body.await.or(Err(Failure::TimedOut))?.map_err(|error| broken(&*error))?.to_bytes())
    }

    /// The frames of a response as they arrive, without the empty ones that keep it alive.
    pub(super) fn frames(&self, response: Response<Incoming>) -> Source<Failure> {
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
                let part = timeout(patience, body.frame()).await.or(Err(Failure::TimedOut))?;
                let Some(part) = part else { return Ok(None) };
                let part = part.map_err(|error| broken(&error))?;
                buffer.extend_from_slice(&part.into_data().unwrap_or_default());
            }
        };
        futures_util::stream::try_unfold((response.into_body(), BytesMut::new()), next).boxed()
    }
}

#[derive(Deserialize)]
struct Details {
    r#type: Problem,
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

/// A silence has used up the patience already.
pub(super) fn may_pass(failure: &Failure) -> bool {
    matches!(
        failure,
        Failure::Unreachable(_)
            | Failure::Status(408 | 429 | 500 | 502..=504)
            | Failure::Refused(Problem::Unavailable | Problem::RateLimited | Problem::Stalled)
    )
}

/// The innermost cause is the one that says something, such as "connection refused".
fn broken(error: &(dyn std::error::Error + 'static)) -> Failure {
    let causes = std::iter::successors(Some(error), |error| error.source());
    Failure::Unreachable(causes.last().unwrap_or(error).to_string())
}
