//! Two nodes make the weights of a dot product without a dealer, over TCP on this machine.
//!
//!     cargo run --release -p fmpc-dealer --example loopback -- ROWS
//!
//! Every weight takes one multiplication in the 64-bit field, and is checked against the pads.
//! One line of JSON tells the time, the traffic and, on Linux, the peak memory of both together.

use std::io::{self, BufReader, Read, Write};
use std::net::{Ipv4Addr, Shutdown, TcpListener, TcpStream};
use std::sync::mpsc::{self, Sender, SyncSender};
use std::time::Instant;
use std::{env, fs, thread};

use fmpc_core::plan::{
    Blueprint, Combine, Layer, Layout, Masking, Monomial, Op, Opening, PadTerm, Party, Plan,
    Register, Routine, Slot, Source, Wire, WireId,
};
use fmpc_core::user::draw_mask;
use fmpc_core::{
    Elements, Epoch, NodeCount, NodeId, OpenId, PartyId, RowCount, Scheme, Step, UserId,
};
use fmpc_dealer::dealerless::{DealId, Message, Participant, Role, Status};
use fmpc_dealer::{Keys, RootSeed};
use fmpc_field::{Field, Fp64, column};
use getrandom::SysRng;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

const PARTIES: [PartyId; 2] = [PartyId(0), PartyId(1)];
const CHUNK_ROWS: u32 = 4096;

fn main() -> Result<()> {
    let rows = env::args().nth(1).and_then(|rows| RowCount::new(rows.parse().ok()?));
    let plan = &dot_product(rows.ok_or("give the number of rows, such as 100000")?)?;
    let roots = &[fresh_root()?, fresh_root()?];

    let start = Instant::now();
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let sockets = [TcpStream::connect(listener.local_addr()?)?, listener.accept()?.0];
    let [first, second] = thread::scope(|scope| -> Result<_> {
        let [first, second] = [0, 1].map(|id| {
            let (socket, root) = (&sockets[usize::from(id)], &roots[usize::from(id)]);
            let (store, stored) = mpsc::sync_channel(1);
            let node = scope.spawn(move || {
                let outcome = take_part(plan, NodeId(id), root, socket, &store);
                // Wakes the other node if this one failed. The socket may be closed already.
                let _ = socket.shutdown(Shutdown::Both);
                outcome
            });
            (node, stored)
        });
        let checked = (first.1.into_iter().zip(second.1))
            .try_for_each(|((step, a), (_, b))| check(roots, step, a, &b));
        let [first, second] = [first.0, second.0].map(|node| node.join().map_err(|_| "a panic"));
        checked?;
        Ok([first??, second??])
    })?;
    let seconds = start.elapsed().as_secs_f64();
    if first.deal != second.deal {
        return Err("the deal ids differ".into());
    }

    let (multiplications, bytes) = (first.multiplications, first.sent + second.sent);
    let peak = peak_kib().map_or("null".to_owned(), |kib| kib.to_string());
    println!(
        r#"{{"multiplications":{multiplications},"seconds":{seconds},"bytes":{bytes},"peak_kib":{peak}}}"#
    );
    Ok(())
}

struct Outcome {
    deal: DealId,
    multiplications: u64,
    sent: usize,
}

fn take_part(
    plan: &Plan<Fp64>,
    id: NodeId,
    root: &RootSeed,
    mut socket: &TcpStream,
    store: &SyncSender<(Step, Elements<Fp64>)>,
) -> Result<Outcome> {
    socket.set_nodelay(true)?;
    // Both nodes may be writing, so each reads on a thread of its own.
    let (deliver, inbox) = mpsc::channel();
    let reader = socket.try_clone()?;
    thread::spawn(move || read_messages(reader, &deliver));

    let pads = |user| Keys::<Fp64>::user(root, user);
    let mut me = Participant::node(plan, Epoch::FIRST, id, pads, &mut SysRng)?;
    let mut sent = 0;
    loop {
        let status = me.advance()?;
        while let Some(Message { bytes, .. }) = me.next_message() {
            let framed = [&u32::try_from(bytes.len())?.to_le_bytes(), &*bytes].concat();
            socket.write_all(&framed)?;
            sent += framed.len();
        }
        match status {
            Status::Working => {}
            Status::Waiting => me.receive(Role::Node(NodeId(1 - id.0)), &inbox.recv()?)?,
            Status::Made(step, weights) => store.send((step, weights))?,
            Status::Done(deal) => {
                return Ok(Outcome { deal, multiplications: me.progress().done, sent });
            }
        }
    }
}

/// Passes on messages, each of which follows its length, until the socket or the node ends.
fn read_messages(socket: TcpStream, deliver: &Sender<Vec<u8>>) -> io::Result<()> {
    let (mut socket, mut len) = (BufReader::new(socket), [0; 4]);
    loop {
        socket.read_exact(&mut len)?;
        let len = u32::from_le_bytes(len) as usize;
        if len > Message::MAX_LEN {
            return Err(io::ErrorKind::InvalidData.into());
        }
        let mut bytes = vec![0; len];
        socket.read_exact(&mut bytes)?;
        deliver.send(bytes).map_err(io::Error::other)?;
    }
}

/// The shares must add up to the inverse of the product of all pads.
fn check(
    roots: &[RootSeed],
    step: Step,
    mut shares: Elements<Fp64>,
    others: &[Fp64],
) -> Result<()> {
    column::add(&mut shares, others)?;
    let mut pad = Elements::zeros(shares.len());
    for (root, party) in roots.iter().flat_map(|root| PARTIES.map(|party| (root, party))) {
        let source = Keys::<Fp64>::user(root, UserId::Table(party))?;
        draw_mask(&source, step, 0, Masking::Factor, NodeId(0), &mut pad)?;
        column::mul(&mut shares, &pad)?;
    }
    if shares.iter().all(|&one| one == Fp64::ONE) { Ok(()) } else { Err("a wrong weight".into()) }
}

/// The `fmpc` crate compiles such plans from jobs. The users' programs play no part here.
fn dot_product(rows: RowCount) -> Result<Plan<Fp64>> {
    let slots = vec![Slot { value: Register(0), masking: Masking::Factor }];
    let party =
        Party { rows: Routine { ops: vec![Op::Constant(Fp64::ONE)], slots }, ..Party::default() };
    let chunk_rows = RowCount::new(CHUNK_ROWS).unwrap_or(rows).min(rows);
    let sources = PARTIES.map(|party| Source::Rows(party, 0)).into();
    let monomial = Monomial {
        open: OpenId(0),
        powers: vec![(WireId(0), 1)],
        lookups: vec![],
        weight: vec![PadTerm { coefficient: Fp64::ONE, pads: vec![] }],
    };
    Ok(Plan::new(Blueprint {
        layout: Layout { scheme: Scheme::Weighted, nodes: NodeCount::MIN, rows, chunk_rows },
        min_rows: None,
        verify: false,
        dealer: false,
        parties: vec![party; PARTIES.len()],
        opens: vec![Opening::default()],
        tables: vec![],
        rows: Layer {
            wires: vec![Wire { combine: Combine::Product, sources }],
            terms: vec![],
            monomials: vec![monomial],
        },
        once: Layer::default(),
    })?)
}

/// Stands for the keys that one node has in common with the users.
fn fresh_root() -> Result<RootSeed> {
    let mut key = [0; 32];
    getrandom::fill(&mut key)?;
    Ok(RootSeed::new(key, Epoch::FIRST))
}

fn peak_kib() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    peak.trim().strip_suffix(" kB")?.parse().ok()
}
