//! `fmpc::deploy`, as a program uses it.

use std::thread;
use std::time::Duration;

use fmpc::deploy::{self, Agreement, Epoch, Home, State};
use fmpc::{Column, Data, ErrorKind, Job, Results, Scheme};
use futures_util::FutureExt;
use tokio::sync::oneshot;

use crate::support::{Folder, Port, Trial, dot, eventually, get};

const EPOCH: Epoch = Epoch::FIRST;

fn data(name: &str, values: [i32; 2]) -> Data {
    Data::columns(name, [Column::new(name, values)])
}

fn y(results: &Results) -> i128 {
    results.number("y").unwrap().to_scaled(0).unwrap()
}

fn homes<const N: usize>(trial: &Trial, names: [&str; N]) -> [Home; N] {
    names.map(|name| Home::open(trial.path(name)).unwrap())
}

#[test]
fn a_program_without_a_runtime_goes_from_keys_to_a_result() {
    let (folder, ports) = (Folder::new(), [(); 2].map(|()| Port::reserve()));
    let job = Job::parse("job.toml", &dot("weighted", 2, "verify = true")).unwrap();
    let names = ["dealer", "alice", "bob", "collector", "node-1", "node-2"];
    let keys = names.map(|name| (name, [deploy::keygen(folder.path(name)).unwrap()]));
    let urls = ports.each_ref().map(|port| format!("http://{}", port.address));
    let assembled = Agreement::assemble(&job, keys, &urls).unwrap();
    assembled.save(folder.path("deployment.toml")).unwrap();

    let received = Agreement::load(folder.path("deployment.toml")).unwrap();
    let join = |name, confirmed| Home::join(folder.path(name), &received, confirmed);
    let other = Agreement::assemble(&job, keys, &urls).unwrap().fingerprint();
    assert_eq!(join("alice", other).unwrap_err().kind(), ErrorKind::Invalid);
    let [dealer, alice, bob, collector, nodes @ ..] =
        names.map(|name| join(name, assembled.fingerprint()).unwrap());

    let nodes = nodes.map(|node| {
        let (stop, stopped) = oneshot::channel::<()>();
        (stop, thread::spawn(move || node.serve(stopped).blocking()))
    });
    eventually(|| ports.iter().all(|port| get(port.address, "/healthz").is_some()));
    assert_eq!(dealer.deal(3).blocking().unwrap().epochs().count(), 3);
    assert_eq!(alice.submit(EPOCH, data("a", [3, -4])).blocking().unwrap().rows, 2);
    let status = collector.status().blocking().unwrap();
    assert_eq!(status.epochs_left, Some(2));
    assert_eq!(status.missing.unwrap().parties, ["bob"]);
    assert_eq!(collector.collect(EPOCH).blocking().unwrap_err().kind(), ErrorKind::Failed);

    bob.submit(EPOCH, data("b", [10, 100])).blocking().unwrap();
    assert_eq!(y(&collector.collect(EPOCH).blocking().unwrap()), -370);
    for (stop, serving) in nodes {
        stop.send(()).unwrap();
        serving.join().unwrap().unwrap();
    }
}

#[tokio::test(flavor = "current_thread")]
async fn calls_share_one_thread_of_an_executor() {
    let trial = Trial::new(&dot("parseval", 2, ""));
    let [alice, bob, collector] = homes(&trial, ["alice", "bob", "collector"]);
    let collect = || collector.collect(EPOCH).wait(Duration::MAX).into_future();
    assert!(collect().now_or_never().is_none(), "this one is dropped while it waits");
    let waiting = tokio::spawn(collect());

    alice.submit(EPOCH, data("a", [3, -4])).await.unwrap();
    // Blocking inside a runtime is slow, but must not panic.
    bob.submit(EPOCH, data("b", [10, 100])).blocking().unwrap();
    assert_eq!(y(&waiting.await.unwrap().unwrap()), -370);
    let status = alice.status().epoch(EPOCH).await.unwrap();
    assert!(status.nodes.iter().all(|node| node.state == Some(State::Closed)), "{status}");
}

#[tokio::test]
async fn of_two_inputs_that_race_for_an_epoch_one_is_sent_and_the_command_knows_which() {
    let trial = Trial::new(&dot("parseval", 2, ""));
    let [alice] = homes(&trial, ["alice"]);
    let submit = |values| alice.submit(EPOCH, data("a", values)).into_future();
    let (won, lost, error) = match tokio::join!(submit([1, 2]), submit([3, 4])) {
        (Ok(_), Err(error)) => ([1, 2], [3, 4], error),
        (Err(error), Ok(_)) => ([3, 4], [1, 2], error),
        both => panic!("{both:?}"),
    };
    assert_eq!(error.kind(), ErrorKind::Invalid, "{error}");
    trial.submit("alice", 1, &lost).refused(2, "epoch 1");
    assert!(trial.submit("alice", 1, &won).ok().contains("already had"));
    trial.submit("bob", 1, &[10, 1]).ok();
    assert_eq!(trial.result(1), 10 * won[0] + won[1]);
}

#[test]
fn an_override_that_other_roles_would_not_see_is_refused() {
    let (folder, job) = (Folder::new(), Job::parse("job.toml", &dot("parseval", 2, "")).unwrap());
    for changed in [job.clone().with_dealer(false), job.with_scheme(Scheme::Weighted)] {
        let error = deploy::init(&changed, folder.path("trial"), &[]).unwrap_err();
        assert!(error.to_string().contains("overridden"), "{error}");
    }
}
