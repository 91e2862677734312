//! The HTTP routes, which `openapi.json` describes.

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;

use axum::body::Body;
use axum::extract::rejection::QueryRejection;
use axum::extract::{ConnectInfo, Query, Request, State};
use axum::http::header::{CONTENT_TYPE, RETRY_AFTER};
use axum::http::{HeaderValue, StatusCode};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, any, get, post};
use axum::{Json, Router};
use serde::{Deserialize, Serialize};
use tokio::time::Instant;

use super::app::{App, detached};
use super::ingest::ingest;
use super::limits::holding;
use super::take_up::refresh;
use super::{material, requests};
use crate::deployment::Fingerprint;
use crate::{Problem, Receipt, api};

const HEALTH: &str = "/healthz";
const METRICS: &str = "/metrics";
const OPENAPI: &str = include_str!("../../openapi.json");

type Shared = State<Arc<App>>;

fn routes() -> [(&'static str, MethodRouter<Arc<App>>); 8] {
    [
        (api::FRAMES, post(frames)),
        (api::CORRECTIONS, get(corrections)),
        (api::DEPLOYMENT, get(deployment)),
        (api::REQUESTS, post(sealed)),
        (api::MAIL, post(sealed)),
        (HEALTH, get(health)),
        (METRICS, get(metrics)),
        ("/openapi.json", get(([(CONTENT_TYPE, "application/json")], OPENAPI))),
    ]
}

pub(super) fn router<S: Clone + Send + Sync + 'static>(app: &Arc<App>) -> Router<S> {
    routes().into_iter().fold(Router::new(), |router, (path, handler)| {
        router.route(path, observed(app, path, handler.fallback(async || Problem::Method)))
    })
}

/// The answer at every other path, for a node that has its address to itself.
pub(super) fn not_found(app: &Arc<App>) -> MethodRouter {
    observed(app, "other", any(async || Problem::NotFound))
}

fn observed<S>(
    app: &Arc<App>,
    route: &'static str,
    handler: MethodRouter<Arc<App>>,
) -> MethodRouter<S> {
    let observer = middleware::from_fn_with_state((app.clone(), route), observe);
    handler.layer(observer).with_state(app.clone())
}

/// Holds a caller to its rate, and records the request.
async fn observe(
    State((app, route)): State<(Arc<App>, &'static str)>,
    request: Request,
    next: Next,
) -> Response {
    let peer = request.extensions().get::<ConnectInfo<SocketAddr>>();
    let caller = peer.map_or(Ipv4Addr::UNSPECIFIED.into(), |peer| peer.ip());
    let start = Instant::now();
    let response = match app.limits.admit(caller, start) {
        Ok(()) => next.run(request).await,
        Err(problem) => problem.into_response(),
    };
    // The store's errors reach here as a bare problem, and the store remembers their cause.
    let unavailable = response.status() == StatusCode::SERVICE_UNAVAILABLE;
    let response = match app.store.outage().filter(|_| unavailable) {
        Some(cause) => details(Problem::Unavailable, Some(format!("its database {cause}")), None),
        None => response,
    };
    let (status, took) = (response.status().as_u16(), start.elapsed());
    tracing::debug!(route, status, ?took, %caller, "answered");
    app.metrics.request(route, status, took);
    response
}

async fn frames(State(app): Shared, body: Body) -> Result<Response, Problem> {
    let (frames, held) = app.limits.read(body).await?;
    refresh(&app).await;
    let receipt = detached(holding(held, async move { ingest(&app, frames.into()).await })).await?;
    Ok(if receipt.refused.is_empty() {
        Json(receipt).into_response()
    } else {
        details(Problem::FramesRefused, None, Some(receipt))
    })
}

async fn corrections(
    State(app): Shared,
    query: Result<Query<material::Wanted>, QueryRejection>,
) -> Result<Vec<u8>, Problem> {
    let Query(wanted) = query.or(Err(Problem::Malformed))?;
    refresh(&app).await;
    Ok(material::corrections(&app, wanted).await?.into_bytes())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WantedFile {
    fingerprint: Fingerprint,
}

/// Whoever knows a deployment's whole fingerprint may have its file. Frames show only four bytes.
async fn deployment(
    State(app): Shared,
    query: Result<Query<WantedFile>, QueryRejection>,
) -> Result<Response, Problem> {
    let Query(wanted) = query.or(Err(Problem::Malformed))?;
    refresh(&app).await;
    let served = app.served();
    let mut files = served.0.values().filter_map(|hosted| hosted.file.as_ref());
    let file = files.find(|(fingerprint, _)| *fingerprint.as_bytes() == wanted.fingerprint.0);
    let (_, file) = file.ok_or(Problem::UnknownDeployment)?;
    Ok(([(CONTENT_TYPE, "application/toml")], file.clone()).into_response())
}

async fn sealed(State(app): Shared, body: Body) -> Result<Response, Problem> {
    let (frames, held) = app.limits.read(body).await?;
    refresh(&app).await;
    let body = requests::answer(app, frames, held).await?;
    // Otherwise nginx holds back a share's heartbeat until its buffer is full.
    let unbuffered = [("x-accel-buffering", "no")];
    Ok(([(CONTENT_TYPE, "application/octet-stream")], unbuffered, body).into_response())
}

async fn health(State(app): Shared) -> Result<&'static str, Problem> {
    app.store.ping().await.map(|()| "ok\n")
}

async fn metrics(State(app): Shared) -> Result<Response, Problem> {
    let format = "application/openmetrics-text; version=1.0.0; charset=utf-8";
    Ok(([(CONTENT_TYPE, format)], app.metrics.render()?).into_response())
}

#[derive(Serialize)]
struct Details {
    r#type: Problem,
    title: String,
    status: u16,
    #[serde(skip_serializing_if = "Option::is_none")]
    detail: Option<String>,
    #[serde(flatten)]
    receipt: Option<Receipt>,
}

fn details(problem: Problem, detail: Option<String>, receipt: Option<Receipt>) -> Response {
    let status = problem.status();
    let body =
        Json(Details { r#type: problem, title: problem.to_string(), status, detail, receipt });
    let status = StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    let mut response = (status, [(CONTENT_TYPE, "application/problem+json")], body).into_response();
    if matches!(problem, Problem::RateLimited | Problem::Unavailable) {
        response.headers_mut().insert(RETRY_AFTER, HeaderValue::from_static("1"));
    }
    response
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        details(self, None, None)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    #[test]
    fn the_openapi_file_lists_every_route_and_problem() {
        let file: Value = serde_json::from_str(OPENAPI).unwrap();
        let listed: Vec<_> = file["paths"].as_object().unwrap().keys().collect();
        assert_eq!(listed, routes().map(|(path, _)| path));
        assert_eq!(file["components"]["schemas"]["ProblemType"]["enum"], json!(Problem::ALL));
    }
}
