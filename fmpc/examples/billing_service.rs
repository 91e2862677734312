//! A utility's web service: it submits the day's prices, and collects the revenue from its meters.
//!
//! Give it two homes of a deployment of `examples/meters/job.toml`:
//!
//!     cargo run -p fmpc --example billing_service -- trial/utility trial/collector 127.0.0.1:8080
//!
//! `POST /prices/EPOCH` takes a JSON array with a price for each household, and `GET /revenue/EPOCH`
//! gives a number. It asks for no password, so keep it on loopback.

use std::error::Error;

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::routing::{get, post};
use axum::{Json, Router};
use fmpc::deploy::{Epoch, Home};
use fmpc::{Column, Data, ErrorKind, Number};
use tokio::net::TcpListener;

type Reply<T> = Result<T, (StatusCode, String)>;

pub(crate) fn app(utility: Home, collector: Home) -> Router {
    Router::new()
        .route("/prices/{epoch}", post(submit).with_state(utility))
        .route("/revenue/{epoch}", get(collect).with_state(collector))
}

/// A caller may repeat this. The home refuses other prices for an epoch that it has used.
async fn submit(
    State(utility): State<Home>,
    Path(number): Path<u32>,
    Json(prices): Json<Vec<f64>>,
) -> Reply<StatusCode> {
    let data = Data::columns("prices", [Column::new("price", prices)]);
    let submitted = utility.submit(epoch(number)?, data).await.map_err(|it| refusal(&it))?;
    Ok(if submitted.is_new { StatusCode::CREATED } else { StatusCode::OK })
}

async fn collect(
    State(collector): State<Home>,
    Path(number): Path<u32>,
) -> Reply<Json<Option<f64>>> {
    let results = collector.collect(epoch(number)?).await.map_err(|it| refusal(&it))?;
    Ok(Json(results.number("revenue").map(Number::to_f64)))
}

fn epoch(number: u32) -> Reply<Epoch> {
    Epoch::new(number).ok_or((StatusCode::NOT_FOUND, "the first epoch is 1".into()))
}

/// An error holds no secret, and its kind says whether trying again can help.
fn refusal(error: &fmpc::Error) -> (StatusCode, String) {
    let status = match error.kind() {
        ErrorKind::Invalid => StatusCode::UNPROCESSABLE_ENTITY,
        _ => StatusCode::SERVICE_UNAVAILABLE,
    };
    (status, error.to_string())
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let [_, utility, collector, address] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("give the homes of the utility and the collector, and an address".into());
    };
    let app = app(Home::open(utility)?, Home::open(collector)?);
    Ok(axum::serve(TcpListener::bind(address).await?, app).await?)
}
