//! `fmpc withdraw`.

use crate::support::{Backend, Trial, dot, fleet, on_both};

fn a_withdrawn_epoch_has_no_result_and_its_masks_stay_spent(backend: Backend) {
    let trial = Trial::init(&dot("parseval", 1, ""), false).on(backend).dealt();
    trial.submit("alice", 1, &[60]).ok();
    trial.fmpc("withdraw bob --epoch 1").refused(2, "no node has an upload");
    let waiting = trial.spawn("collect collector --epoch 1 --wait");
    for _ in 0..2 {
        trial.fmpc("withdraw alice --epoch 1").ok();
    }
    waiting.wait().refused(2, "`alice` withdrew");
    trial.collect(1).refused(2, "`alice` withdrew");
    assert_eq!(trial.states(1), ["withdrawn"; 2]);
    trial.submit("alice", 1, &[6]).refused(2, "different input");
    trial.submit("bob", 1, &[7]).refused(2, "withdrew");

    trial.submit("alice", 2, &[6]).ok();
    trial.submit("bob", 2, &[7]).ok();
    assert_eq!(trial.result(2), 42);
    trial.fmpc("withdraw alice --epoch 2").refused(2, "is closed");
    assert_eq!(trial.result(2), 42);
}

on_both![a_withdrawn_epoch_has_no_result_and_its_masks_stay_spent];

#[test]
fn a_device_cannot_end_an_epoch_for_all() {
    let trial = Trial::init(&fleet("weighted"), false);
    for home in ["alice", "collector"] {
        trial.fmpc(&format!("withdraw {home} --epoch 1")).refused(2, "no fleet");
    }
}
