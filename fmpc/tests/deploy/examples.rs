//! The examples of `fmpc::deploy`, beside roles that the command plays.

#[path = "../../examples/billing_service.rs"]
#[expect(dead_code, reason = "its `main`")]
mod billing_service;
#[path = "../../examples/mounted_node.rs"]
#[expect(dead_code, reason = "its `main`")]
mod mounted_node;

use fmpc::deploy::Home;
use tokio::net::TcpListener;
use tokio::runtime::Runtime;
use tokio::sync::oneshot;

use crate::support::{Page, Trial, dot, eventually, get, post_json};

#[test]
fn the_service_submits_and_collects() {
    let trial = Trial::new(&Page::at("examples/meters/job.toml").text);
    let [utility, collector] =
        ["utility", "collector"].map(|it| Home::open(trial.path(it)).unwrap());
    let runtime = Runtime::new().unwrap();
    let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
    let service = listener.local_addr().unwrap();
    runtime.spawn(axum::serve(listener, billing_service::app(utility, collector)).into_future());

    let submit = |price: f64| post_json(service, "/prices/1", &format!("{:?}", [price; 48]));
    assert_eq!(submit(2.5).0, 422, "a price out of range spends nothing");
    assert_eq!([submit(0.1).0, submit(0.1).0], [201, 200]);
    let (status, reason) = submit(0.2);
    assert!(status == 422 && reason.contains("epoch 1"), "{status}: {reason}");
    assert_eq!(get(service, "/revenue/1"), None, "the meters are missing");

    trial.write("meter.csv", Page::at("examples/meters/meter.csv").text);
    trial.fmpc("submit meter --epoch 1 --input meter.csv").ok();
    assert_eq!(get(service, "/revenue/1").unwrap(), "33.0026");
}

#[test]
fn the_mounted_node_serves_beside_the_routes_of_its_application() {
    let mut trial = Trial::init(&dot("parseval", 2, ""), false);
    let address = trial.address(0);
    for home in ["dealer", "alice", "bob", "collector"] {
        let (file, url) = (format!("{home}/deployment.toml"), format!("http://{address}"));
        trial.edit(&file, &url, &format!("{url}/fmpc"));
    }
    let (runtime, home, (stop, stopped)) =
        (Runtime::new().unwrap(), trial.path("node-1"), oneshot::channel());
    let node = runtime.spawn(async move { mounted_node::run(&home, address, stopped).await });
    eventually(|| node.is_finished() || get(address, "/").as_deref() == Some("Hello"));
    trial.serve(1, "");

    trial.fmpc("deal dealer").ok();
    trial.submit("alice", 1, &[3, -4]).ok();
    trial.submit("bob", 1, &[10, 100]).ok();
    assert_eq!(trial.result(1), -370);
    stop.send(()).unwrap();
    runtime.block_on(node).unwrap().unwrap();
}
