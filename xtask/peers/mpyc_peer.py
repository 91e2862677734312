"""Time MPyC on a workload, with three parties on 127.0.0.1 and one CSV file a holder.

Each file has a header and one column of integers. The parties use Shamir sharing with
threshold 1, over FMPC's 64-bit field or, to compare, MPyC's own integers. The clock runs from
sharing the inputs to opening the result, at the slowest party: starting Python, reading the
files and connecting are not counted.
Prints one JSON object. The result is the residue nearest to zero, for the caller to check.
"""

import argparse
import asyncio
import json
import multiprocessing
import socket
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

HOST = "127.0.0.1"
PARTIES = 3
PRIME = 2**64 - 2**32 + 1
PATIENCE_SECONDS = 1800

# MPyC ships no type information.
Runtime = Any
Secret = Any


@dataclass(frozen=True)
class Workload:
    """A function of one shared column from each of the first `holders` parties."""

    holders: int
    compute: Callable[[Runtime, list[Secret]], Secret]
    bits: int | None = None  # of signed integers, in the place of the field


# Array operations are MPyC's fast path, and `@` reshares the sum alone, not every product.
WORKLOADS = {
    "dot": Workload(2, lambda _, columns: columns[0] @ columns[1]),
    "triple": Workload(3, lambda _, columns: columns[0] @ (columns[1] * columns[2])),
    "prod": Workload(3, lambda mpc, columns: mpc.np_prod(mpc.np_concatenate(columns))),
    # The difference of two 32-bit numbers has a sign as well.
    "compare": Workload(2, lambda mpc, columns: mpc.np_sum(columns[0] > columns[1]), bits=33),
}


@dataclass(frozen=True)
class Party:
    """All that one party's process is told."""

    index: int
    ports: list[int]  # its own, and those at which it reaches the others
    workload: str
    file: Path | None


@dataclass(frozen=True)
class Outcome:
    """What one party saw between input and output."""

    result: int
    seconds: float
    bytes_sent: int


class LoopbackLoop(asyncio.SelectorEventLoop):
    """Keeps MPyC, which names no host when it listens, off the other interfaces."""

    async def create_server(self, *args: Any, **options: Any) -> asyncio.Server:
        options["host"] = HOST
        return await super().create_server(*args, **options)


def play(party: Party) -> Outcome:
    """Run one party in this process, which must not have imported MPyC yet."""
    # Importing MPyC reads the command line and adopts the current event loop.
    addresses = [f"-P{HOST}:{port}" for port in party.ports]
    sys.argv[1:] = [*addresses, f"-I{party.index}", "--no-log", "--no-uvloop"]
    asyncio.set_event_loop(LoopbackLoop())
    from mpyc.runtime import mpc

    outcome: Outcome = mpc.run(take_part(mpc, party))
    return outcome


async def take_part(mpc: Runtime, party: Party) -> Outcome:
    """Connect, share the columns, compute and open."""
    if not isinstance(asyncio.get_running_loop(), LoopbackLoop):
        raise TypeError("MPyC chose its own event loop, and would listen on every interface")
    workload = WORKLOADS[party.workload]
    numbers = mpc.SecInt(workload.bits) if workload.bits else mpc.SecFld(PRIME)
    own = [int(cell) % PRIME for cell in party.file.read_text().split()[1:]] if party.file else []

    await mpc.start()
    lengths = await mpc.transfer(len(own))
    # Of a column that it does not hold, a party supplies only the shape.
    columns = [
        numbers.array(np.array(own if holder == party.index else [0] * length, dtype=object))
        for holder, length in enumerate(lengths[: workload.holders])
    ]
    links = [other.protocol for other in mpc.parties if other.pid != party.index]
    await mpc.transfer("ready")  # so that no clock includes another party's preparation

    sent_before = sum(link.nbytes_sent for link in links)
    start = time.perf_counter()
    shared = [mpc.input(column, senders=holder) for holder, column in enumerate(columns)]
    opened = await mpc.output(workload.compute(mpc, shared))
    seconds = time.perf_counter() - start
    sent = sum(link.nbytes_sent for link in links) - sent_before

    await mpc.shutdown()
    return Outcome((int(opened) + PRIME // 2) % PRIME - PRIME // 2, seconds, sent)


def free_ports() -> list[int]:
    """A distinct unused port for each party."""
    with ExitStack() as stack:
        listeners = [stack.enter_context(socket.create_server((HOST, 0))) for _ in range(PARTIES)]
        return [listener.getsockname()[1] for listener in listeners]


def play_all(workload: str, files: list[Path], routes: list[list[int]]) -> list[Outcome]:
    """Run every party in a process of its own. The first failure ends them all."""
    routes = routes or [[port, port] for port in free_ports()]
    held = dict(enumerate(files))
    parties = []
    for index in range(PARTIES):
        ports = [own if whose == index else via for whose, (own, via) in enumerate(routes)]
        parties.append(Party(index, ports, workload, held.get(index)))
    with multiprocessing.get_context("spawn").Pool(PARTIES) as pool:
        outcomes = pool.imap_unordered(play, parties)
        return [outcomes.next(PATIENCE_SECONDS) for _ in parties]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workload", choices=WORKLOADS)
    parser.add_argument("files", nargs="+", type=Path)
    route = "for each party in turn, the port that it listens on and that of a proxy to it"
    parser.add_argument("--route", nargs=2, type=int, action="append", default=[], help=route)
    args = parser.parse_args()
    if len(args.files) != (holders := WORKLOADS[args.workload].holders):
        parser.error(f"{args.workload} takes {holders} files")

    outcomes = play_all(args.workload, args.files, args.route)
    if len({outcome.result for outcome in outcomes}) != 1:
        sys.exit("the parties opened different results")
    report = {
        "peer": f"MPyC {version('mpyc')}",
        "result": str(outcomes[0].result),
        "seconds": max(outcome.seconds for outcome in outcomes),
        "bytes_sent": sum(outcome.bytes_sent for outcome in outcomes),
    }
    print(json.dumps(report))


if __name__ == "__main__":
    main()
