//! Homes, keys and the deployment file.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use crate::support::{Folder, Port, Trial, dot};

const ROLES: [&str; 6] = ["dealer", "collector", "node-1", "node-2", "alice", "bob"];

/// Homes with keys, a job, and the line that assembles them. Nothing listens at its addresses.
fn keyed() -> (Folder, String) {
    let folder = Folder::new();
    folder.write("job.toml", dot("parseval", 2, ""));
    let keys =
        ROLES.map(|role| format!("--key {role}={}", folder.fmpc(&format!("keygen {role}")).ok()));
    let [one, two] = [(); 2].map(|()| Port::reserve().address);
    (folder, format!("assemble job.toml --url http://{one},http://{two} {}", keys.concat()))
}

#[test]
fn keys_are_private_and_never_replaced() {
    let trial = Trial::init(&dot("parseval", 1, ""), false);
    let public = trial.fmpc("keygen new/home").ok();
    assert_eq!(
        [trial.fmpc("keygen new/home").ok(), trial.read("new/home/public.key")],
        [&*public; 2]
    );
    let mode = |name| fs::metadata(trial.path(name)).unwrap().permissions().mode() & 0o777;
    assert_eq!(["new/home", "alice"].map(mode), [0o700; 2]);
    assert_eq!(
        ["new/home/secret.key", "alice/secret.key", "dealer/seed.key"].map(mode),
        [0o600; 3]
    );

    trial.fmpc("init job.toml --dir .").refused(2, "exists already");
    trial.fmpc("status new/home").refused(2, "fmpc join");
    fs::set_permissions(trial.path("alice/secret.key"), Permissions::from_mode(0o640)).unwrap();
    trial.submit("alice", 1, &[1]).refused(2, "chmod 600");
}

#[test]
fn init_says_that_it_is_for_trials_and_refuses_what_it_cannot_deploy() {
    let (folder, job) = (Folder::new(), dot("parseval", 1, ""));
    let init = |job: &str, options: &str| {
        folder.write("job.toml", job);
        folder.fmpc(&format!("init job.toml --dir homes {options}"))
    };
    init(&job.replace("rows = 1", ""), "").refused(2, "rows");
    init(&job, "--listen 127.0.0.1:1").refused(2, "2 nodes");
    init(&job, "--listen 127.0.0.1:1,localhost:1").refused(2, "two nodes have the address");
    init(&job, "--listen 127.0.0.1:0,127.0.0.1:1").refused(2, "other than 0");
    let crowd = dot("parseval", 129, "dealer = false\nfleets = ['alice']");
    init(&crowd, "").refused(2, "more than 128 pairs");
    assert!(!folder.path("homes").exists());
    assert!(init(&job, "").err.contains("for trials"));
}

#[test]
fn assembling_needs_one_public_key_for_each_role() {
    let (folder, line) = keyed();
    let [alice, bob] = ["alice", "bob"].map(|role| folder.read(&format!("{role}/public.key")));
    for (from, to, words) in [
        (&*format!("--key bob={bob}"), "", "`bob` has no key"),
        ("bob=", "bop=", "did you mean `bob`"),
        ("bob=", "alice=", "two keys"),
        (&bob, &alice, "same key"),
        (&bob, "bob/secret.key", "this is a secret key"),
        (&bob, &"0".repeat(64), "not one that any secret key has"),
        ("--url http", "--url ftp", "not an address"),
    ] {
        folder.fmpc(&line.replace(from, to)).refused(2, words);
    }
    folder.fmpc(&line).ok();
    folder.fmpc(&line).refused(2, "--out");
}

#[test]
fn a_role_joins_only_the_deployment_that_it_confirmed() {
    let (folder, line) = keyed();
    let first = folder.fmpc(&line).ok();
    let second = folder.fmpc(&format!("{line} --out second.toml")).ok();
    let join = |home, file, fingerprint| {
        folder.fmpc(&format!("join {home} {file}.toml --fingerprint {fingerprint}"))
    };

    let shown = folder.fmpc("join alice deployment.toml");
    assert!(shown.code == Some(2) && shown.out.contains("sum(a") && shown.out.ends_with(&first));
    join("alice", "deployment", &second).refused(2, "another fingerprint");
    folder.fmpc("status alice").refused(2, "has not joined");
    folder.fmpc("keygen eve").ok();
    join("eve", "deployment", &first).refused(2, "no role for the key");

    assert_eq!(join("alice", "deployment", &first).ok(), "Joined as alice\n");
    join("alice", "second", &second).refused(2, "has joined another");
    folder.copy("second.toml", "alice/deployment.toml");
    folder.fmpc("status alice").refused(2, "not the deployment that this home joined");
}

#[test]
fn the_fingerprint_covers_the_meaning_of_the_job() {
    let (folder, line) = keyed();
    folder.fmpc(&line).ok();
    let (text, key) = (folder.read("deployment.toml"), folder.read("bob/public.key"));
    let eve = folder.fmpc("keygen eve").ok();
    for (from, to, words) in [
        // These leave the plan as it is.
        ("y = 'sum(a * b)'", "z = 'sum(a * b)'", "was changed"),
        ("party = 'alice',", "party = 'alice', column = 'x',", "was changed"),
        (
            "'alice', min = -1000, max = 1000",
            "'alice', min = -100, max = 100, decimals = 1",
            "was changed",
        ),
        (key.trim(), eve.trim(), "was changed"),
        ("a * b", "a + b", "does not compile to the plan"),
        ("version = 2", "version = 1", "was changed"),
        ("version = 2", "version = 3\nnews = true", "version 3"),
        ("salt", "pepper", "pepper"),
    ] {
        assert!(text.contains(from), "{from}");
        folder.write("edited.toml", text.replace(from, to));
        folder.fmpc("inspect edited.toml").refused(2, words);
    }
    let (ended, secret) = (folder.fmpc("inspect bob/secret.key"), folder.read("bob/secret.key"));
    assert!(ended.code == Some(2) && !ended.err.contains(secret.lines().nth(1).unwrap()));
}

#[test]
fn files_may_have_a_byte_order_mark_and_crlf() {
    let (folder, line) = keyed();
    let windows = |name| format!("\u{feff}{}", folder.read(name).replace('\n', "\r\n"));
    folder.write("job.toml", windows("job.toml"));
    let fingerprint = folder.fmpc(&line).ok();
    let text = windows("deployment.toml");
    let utf_16 = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.into_bytes(), utf_16] {
        folder.write("mailed.toml", bytes);
        assert!(folder.fmpc("inspect mailed.toml").ok().ends_with(&fingerprint));
    }
}
