//! What a carrier of frames cannot do, and what a sender is kept from doing.

use fmpc_core::wire::{
    DeploymentId, Error, Header, Kind, Link, MAX_PAYLOAD, PublicKey, Tag, UploadSealer,
};
use fmpc_core::{Epoch, PartyId, Row, UserId};

use crate::{Counter, Message, link, role, secret};

const UPLOAD: Message<'_> =
    Message { kind: Kind::Upload, from: "meter", to: "node-16", epoch: Epoch::FIRST };
const MAIL: Message<'_> = Message { kind: Kind::Mail, from: "lab", to: "clinic", ..UPLOAD };

#[test]
fn a_gateway_can_route_a_reading_of_51_bytes() {
    let frame = UPLOAD.seal(&[0; 16], Counter(0)).concat();
    let header = Header::parse(&frame).unwrap();
    assert_eq!((frame.len(), header.from, header.to), (51, role("meter"), role("node-16")));
    assert!(crate::text(&crate::VECTORS["deployment"]).starts_with(&header.route.to_string()));
}

#[test]
fn no_bit_can_be_flipped_and_no_byte_cut() {
    for message in [UPLOAD, MAIL] {
        let mut frame = message.seal(&[7; 16], Counter(0)).concat();
        let mut opener = message.opener();
        for bit in 0..frame.len() * 8 {
            let mut altered = frame.clone();
            altered[bit / 8] ^= 1 << (bit % 8);
            assert!(opener.open(&mut altered).is_err());
            assert!(opener.open(&mut frame[..bit / 8]).is_err());
        }
        assert_eq!(opener.open(&mut frame).unwrap(), [7; 16]);
    }
}

#[test]
fn two_messages_cannot_be_spliced() {
    for message in [UPLOAD, MAIL] {
        let [mut a, mut b] = [1, 2].map(|n| message.seal(&vec![n; MAX_PAYLOAD + 1], Counter(n)));
        let mut opener = message.opener();
        opener.open(&mut a[0]).unwrap();
        assert_eq!(opener.open(&mut b[1]), Err(Error::Forged));
        assert!(!opener.is_finished());
        assert_eq!(opener.open(&mut a[1]).unwrap(), [1]);
    }
}

#[test]
fn frames_open_in_order_and_once() {
    let frames = UPLOAD.seal(&vec![1; MAX_PAYLOAD + 1], Counter(0));
    let mut opener = UPLOAD.opener();
    let outcomes = [1, 0, 0, 1, 1].map(|index| opener.open(&mut frames[index].clone()).err());
    let refused = Some(Error::Order);
    assert_eq!(outcomes, [refused, None, refused, None, refused]);

    let key = link(UPLOAD.to, UPLOAD.from).opening_key(Kind::Upload).unwrap();
    let mut resumed = key.opener_at(Epoch::FIRST, 1, Tag::of(&frames[0]).unwrap());
    assert_eq!(resumed.open(&mut frames[1].clone()).unwrap(), [1]);
}

#[test]
fn an_upload_is_cut_in_one_way_only() {
    let key = link("lab", "node-1").upload_key().unwrap();
    let frame = |payload| vec![0; UploadSealer::OVERHEAD + payload];
    let mut sealer = key.sealer(Epoch::FIRST);
    assert_eq!(sealer.seal(&mut frame(MAX_PAYLOAD - 1)), Err(Error::Length));
    sealer.seal(&mut frame(MAX_PAYLOAD)).unwrap();
    assert_eq!(sealer.seal_last(&mut frame(0)), Err(Error::Length));
    assert_eq!(key.sealer(Epoch::FIRST).seal_last(&mut frame(MAX_PAYLOAD + 1)), Err(Error::Length));
    assert_eq!(key.sealer(Epoch::FIRST).seal_last(&mut []), Err(Error::Length));
}

#[test]
fn roles_get_only_the_keys_that_are_theirs() {
    let refusals = [
        link("node-1", "lab").upload_key().err(),
        link("dealer", "node-1").upload_key().err(),
        link("lab", "node-1").sealer(Kind::Upload, Epoch::FIRST).err(),
        link("lab", "node-1").opening_key(Kind::Upload).err(),
        link("lab", "collector").pad_key().err(),
        link("lab", "clinic").pad_key().err(),
        link("node-1", "dealer").zero_key(&[0; 32], &[0; 32]).err(),
        link("lab", "node-1").row_keys_digest(Epoch::FIRST, &[0; 32]).err(),
    ];
    assert_eq!(refusals, [Some(Error::Roles); 8]);
}

#[test]
fn a_key_is_exactly_64_hexadecimal_digits() {
    let key = secret("lab").public_key();
    let text = key.to_string();
    assert_eq!(text.to_uppercase().parse(), Ok(key));
    for bad in ["", &text[1..], &format!("{text}0"), &format!("+{}", &text[1..]), &"é".repeat(32)]
    {
        assert_eq!(bad.parse::<PublicKey>(), Err(Error::Hex));
    }
}

#[test]
fn debug_shows_no_key() {
    let link = link("lab", "node-1");
    assert_eq!(format!("{:?}", secret("lab")), "SecretKey { .. }");
    let roles = "User(Table(PartyId(1))), peer: Node(NodeId(0))";
    assert_eq!(format!("{link:?}"), format!("Link {{ own: {roles}, .. }}"));
    assert!(!format!("{:?}", link.upload_key().unwrap().sealer(Epoch::FIRST)).contains('['));
}

#[test]
fn a_share_for_a_node_is_under_a_key_that_neither_collector_nor_dealer_has() {
    // The nonce and the text are the same each time, so only the key can differ.
    let [node, again, collector, dealer] =
        ["node-16", "node-16", "collector", "dealer"].map(|to| {
            let share = Message { kind: Kind::Share, from: "node-1", to, ..UPLOAD };
            let frame = share.seal(&[0; 32], Counter(0)).concat();
            frame[frame.len() - 16 - 32..][..32].to_vec()
        });
    assert!(node == again && node != collector && node != dealer);
}

#[test]
fn digests_of_bits_match_only_for_the_same_bits_in_the_same_place() {
    let [one, other] = [1, 2].map(|byte| DeploymentId::from_bytes([byte; 32]));
    let (epoch, meter) = (Epoch::FIRST, role("meter"));
    let digest = |link: Link, place, device, bits| link.bits_digest(place, device, &[bits]);
    let nodes = || link("node-1", "node-16");
    let first = digest(nodes(), (&one, epoch), meter, 1).unwrap();
    assert_eq!(digest(link("node-16", "node-1"), (&one, epoch), meter, 1), Ok(first));

    // A collector who knows one row's bits, or holds any other key, can test no guess.
    let id = DeploymentId::from_bytes(crate::bytes32(&crate::VECTORS["deployment"]));
    let guess = Link::agree(
        &id,
        role("node-1"),
        &secret("dealer"),
        role("node-16"),
        &secret("node-16").public_key(),
    );
    for differing in [
        digest(nodes(), (&one, epoch), meter, 0),
        digest(nodes(), (&other, epoch), meter, 1),
        digest(nodes(), (&one, Epoch::new(2).unwrap()), meter, 1),
        digest(nodes(), (&one, epoch), UserId::Device(PartyId(258), Row(0)).into(), 1),
        digest(guess.unwrap(), (&one, epoch), meter, 1),
    ] {
        assert_ne!(differing.unwrap(), first);
    }
    assert_eq!(digest(link("node-1", "collector"), (&one, epoch), meter, 1), Err(Error::Roles));
}

#[test]
fn a_node_shares_the_source_of_its_noise_with_no_one() {
    // From Python's `cryptography`, by the manual. Another key would let two answers be averaged.
    let own = link("node-1", "node-1").noise_seed(&[0; 32], Epoch::FIRST).unwrap();
    assert_eq!(
        hex::encode(own.as_bytes()),
        "119c6fcc41c593f82d9492be8b715a350de45f83e5dbd370fcac6c505627ee14"
    );
    let seed = |peer| link("node-1", peer).noise_seed(&[0; 32], Epoch::FIRST).map(drop);
    assert_eq!(
        ["node-1", "node-16", "dealer"].map(seed),
        [Ok(()), Err(Error::Roles), Err(Error::Roles)]
    );
}
