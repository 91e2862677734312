//! Whatever is printed is the same for any secret, and so shows none.

use chacha20::ChaCha20Rng;
use fmpc::{Data, Job, Run};
use fmpc_core::plan::{Bounds, Layout, Op, Stage};
use fmpc_core::user::Masks;
use fmpc_core::wire::{DeploymentId, Kind, Link, Role, SecretKey};
use fmpc_core::{
    Elements, Epoch, Joint, NodeCount, NodeId, PartyId, RowCount, Scheme, Seed, UserId,
};
use fmpc_dealer::RootSeed;
use fmpc_field::{Field, Fp64, Fp64Ext, Fp128, Fp256, PrimeField};
use rand_core::SeedableRng;

use crate::{Folder, JOB};

/// The `Debug` of each public type that holds a secret.
fn debugged(secret: u8) -> String {
    let rng = &mut ChaCha20Rng::from_seed([secret; 32]);
    let (user, node) = (UserId::Table(PartyId(0)), Role::Node(NodeId(0)));
    let seed = || Seed::new([secret; 32], Epoch::FIRST);
    let elements = (Fp64::random(rng), Fp128::random(rng), Fp256::random(rng));
    let more = (Fp64Ext::from_u64(secret.into()), Elements::filled(elements.0, 3));

    let (nodes, rows) = (NodeCount::MIN, RowCount::ONE);
    let layout = Layout { scheme: Scheme::Parseval, nodes, rows, chunk_rows: rows };
    let mut masks = Masks::new(layout, user, seed());
    let mask = format!("{:?}", masks.remaining().next().unwrap());
    let stage = Stage { bounds: &[Bounds { min: 0, max: 255 }], ops: &[Op::Input(0)], slots: &[] };
    let mut registers = [Fp64::ZERO];
    let refusal = stage.evaluate(1, &[-i128::from(secret)], &[], &mut registers).unwrap_err();
    let values = stage.evaluate(1, &[secret.into()], &[], &mut registers).unwrap();
    let masking =
        (seed(), Joint([seed()]), RootSeed::new([secret; 32], Epoch::FIRST), masks, values);

    let key = SecretKey::generate(rng).unwrap();
    let (id, peer) = (DeploymentId::from_bytes([1; 32]), SecretKey::from_bytes([2; 32]));
    let link = Link::agree(&id, user.into(), &key, node, &peer.public_key()).unwrap();
    let (upload, opening) = (link.upload_key().unwrap(), link.opening_key(Kind::Reply).unwrap());
    let ends = (
        upload.sealer(Epoch::FIRST),
        link.sealer(Kind::Request, Epoch::FIRST),
        opening.opener(Epoch::FIRST),
    );
    let sealing = (key, link, upload, opening, ends);

    let job = Job::parse("job.toml", JOB).unwrap();
    let data = || Data::bytes("alice.csv", format!("load\n{secret}\n"));
    let files = (data(), Run::new(&job).input("alice", data()));
    format!("{:#?}", (elements, more, mask, refusal, masking, sealing, files))
}

#[test]
fn debug_does_not_depend_on_secrets() {
    assert_eq!(debugged(17), debugged(201));
}

#[test]
fn refusals_do_not_depend_on_values() {
    let folder = Folder::with(&[("job.toml", JOB), ("bob.csv", "b\n1\n")]);
    let files = [
        "load\n@@\n",
        "load\n-@@\n",
        "load\n0.@\n",
        "load\n1,@\n",
        "load\n@ kW\n",
        "load\n1e@@\n",
        "load\n\"@\n",
        "load,site\n@\n",
        "site,load\nn,@\nTotal,@\n",
        "site;load\n@;@,5\n@;@.5\n",
        "@\nload\n1\n",
        "@,@\n@,@\n",
        "load\n@\n@\n",
    ];
    let runs = files.map(|file| ("run job.toml --input alice=-", file));
    let checks = files[..12].iter().map(|&file| ("check job.toml --json --input alice=-", file));
    let calls = ["eval a a=@x", "eval a @", "eval a @=a", "eval a a=@e999", "eval a/b a=@ b=@"];
    for (call, file) in runs.into_iter().chain(checks).chain(calls.map(|call| (call, ""))) {
        let [first, second] = ["317", "926"].map(|secret| {
            let outcome = folder.pipe(&call.replace('@', secret), &file.replace('@', secret));
            outcome.refused(&[]);
            (outcome.out, outcome.err)
        });
        assert_eq!(first, second);
    }
}
