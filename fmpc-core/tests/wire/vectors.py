"""Writes vectors.json from docs/frames.md alone, with Python's `cryptography` package.

    python3 vectors.py > vectors.json
"""

import hashlib
import json
import struct

from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

P = 2**255 - 19
KINDS = ["upload", "material", "share", "request", "reply", "mail"]
ROLES = {
    "dealer": (0, 0, 0),
    "collector": (1, 0, 0),
    "node-1": (2, 0, 0),
    "node-16": (2, 15, 0),
    "clinic": (3, 0, 0),
    "lab": (3, 1, 0),
    "meter": (4, 258, 70000),
}


def sha(data):
    return hashlib.sha256(data).digest()


def address(role):
    return struct.pack("<BHI", *ROLES[role])


def secret(role):
    return X25519PrivateKey.from_private_bytes(sha(role.encode()))


def public(role):
    return secret(role).public_key().public_bytes_raw()


PLAN, JOB, SALT, DEAL, ROWS, KEYS = (sha(bytes([i])) for i in range(6))
ID = sha(b"fmpc 1 deployment" + PLAN + JOB + SALT + b"".join(address(r) + public(r) for r in ROLES))


def derive(label, first, second, context=b""):
    info = b"fmpc 1" + bytes([label]) + address(first) + address(second) + context
    return HKDF(SHA256(), 32, ID, info).derive(secret(first).exchange(secret(second).public_key()))


def keystream(key, counter_and_nonce, length):
    return Cipher(algorithms.ChaCha20(key, counter_and_nonce), None).encryptor().update(bytes(length))


def hchacha20(key, nonce):
    """A ChaCha20 block without its final addition, of which the first and last rows are kept."""
    block = struct.unpack("<16I", keystream(key, nonce, 64))
    start = struct.unpack("<16I", b"expand 32-byte k" + key + nonce)
    return struct.pack("<8I", *((block[i] - start[i]) % 2**32 for i in (0, 1, 2, 3, 12, 13, 14, 15)))


def seal(kind, sender, recipient, epoch, length):
    """Byte i of the payload is i mod 251, and the generator of nonces yields 0, 1, 2, ..."""
    payload = bytes(i % 251 for i in range(length))
    key = derive(0, sender, recipient, bytes([KINDS.index(kind)]))
    pieces = [payload[at : at + 65536] for at in range(0, length, 65536)] or [b""]
    frames, previous = [], b""
    for chunk, piece in enumerate(pieces):
        flags = 0x80 if chunk == len(pieces) - 1 else 0
        if kind == "upload":
            flags |= ROLES[recipient][1] | (0x40 if ROLES[sender][0] == 4 else 0)
            rest, frame_key, nonce = address(sender)[1:], key, struct.pack("<III", epoch, chunk, 0)
        else:
            drawn = bytes(range(24 * chunk, 24 * chunk + 24))
            rest = address(sender) + address(recipient) + drawn
            frame_key, nonce = hchacha20(key, drawn[:16]), bytes(4) + drawn[16:]
        header = bytes([0x10 | KINDS.index(kind), flags]) + ID[:4] + struct.pack("<I", epoch)
        header += chunk.to_bytes(3, "little") + rest
        frames.append(header + ChaCha20Poly1305(frame_key).encrypt(nonce, piece, header + previous))
        previous = frames[-1][-16:]
    return frames


def message(kind, sender, recipient, epoch):
    return {"kind": kind, "from": sender, "to": recipient, "epoch": epoch}


def good(*case):
    frames = seal(*case)
    shown = {"frame": frames[0].hex()} if case[4] <= 64 else {}
    return message(*case[:4]) | {"length": case[4], "sha256": sha(b"".join(frames)).hex()} | shown


def bad():
    upload, material = ("upload", "meter", "node-16", 3), ("material", "dealer", "meter", 3)
    up, down = seal(*upload, 16)[0], seal(*material, 8)[0]

    def flip(frame, at, bits):
        return frame[:at] + bytes([frame[at] ^ bits]) + frame[at + 1 :]

    cases = [
        ("empty", upload, b"", "Length"),
        ("no room for a tag", upload, up[:34], "Length"),
        ("one byte short", upload, up[:-1], "Forged"),
        ("one byte more", upload, up + b"\0", "Forged"),
        ("version 2", upload, flip(up, 0, 0x30), "Version"),
        ("unknown kind", upload, flip(up, 0, 0x0F), "Malformed"),
        ("reserved flag", upload, flip(up, 1, 0x10), "Malformed"),
        ("a table with a row", upload, flip(up, 1, 0x40), "Malformed"),
        ("short, yet not the last", upload, flip(up, 1, 0x80), "Length"),
        ("epoch 0", upload, flip(up, 6, 3), "Malformed"),
        ("another deployment", upload, flip(up, 2, 1), "Misaddressed"),
        ("another node's", upload, seal("upload", "meter", "node-1", 3, 16)[0], "Misaddressed"),
        ("readdressed", upload, flip(seal("upload", "meter", "node-1", 3, 16)[0], 1, 15), "Forged"),
        ("another epoch's", upload, seal(*upload[:3], 2, 16)[0], "Epoch"),
        ("epoch rewritten", upload, flip(seal(*upload[:3], 2, 16)[0], 6, 1), "Forged"),
        ("second chunk first", upload, flip(up, 10, 1), "Order"),
        ("payload altered", upload, flip(up, 19, 1), "Forged"),
        ("tag altered", upload, flip(up, 50, 1), "Forged"),
        ("another kind", material, seal("mail", *material[1:], 8)[0], "Misaddressed"),
        ("kind rewritten", material, flip(seal("mail", *material[1:], 8)[0], 0, 4), "Forged"),
        ("reflected", material, seal("material", "meter", "dealer", 3, 8)[0], "Misaddressed"),
        ("a dealer with an index", material, flip(down, 14, 1), "Malformed"),
        ("nonce altered", material, flip(down, 27, 1), "Forged"),
    ]
    return [{"why": w} | message(*m) | {"frame": f.hex(), "error": e} for w, m, f, e in cases]


def weak_keys():
    eight = [
        325606250916557431795983626356110631294008115727848805560023387167927233504,
        39382357235489614581723060781553021112529911719440698176882885853963445705823,
    ]
    low = [u.to_bytes(32, "little") for u in [0, 1, P - 1, P, P + 1, *eight]]
    for key in low:
        try:
            secret("dealer").exchange(X25519PublicKey.from_public_bytes(key))
        except ValueError:
            continue
        raise AssertionError("not of low order")
    return [key.hex() for key in low + [u.to_bytes(32, "little") for u in (P + 9, 2**255 + 9)]]


vectors = {
    "version": 1,
    "roles": {r: {"secret": sha(r.encode()).hex(), "public": public(r).hex()} for r in ROLES},
    "plan_digest": PLAN.hex(),
    "job_digest": JOB.hex(),
    "salt": SALT.hex(),
    "deployment": ID.hex(),
    "pad_keys": [
        {"ends": ends, "key": derive(1, *ends).hex()}
        for ends in [("dealer", "meter"), ("node-1", "lab"), ("lab", "lab")]
    ],
    "zero": {
        "deal": DEAL.hex(),
        "rows": ROWS.hex(),
        "key": derive(2, "node-1", "node-16", DEAL + ROWS).hex(),
    },
    "row_keys": {
        "epoch": 3,
        "keys": KEYS.hex(),
        "digest": derive(3, "clinic", "lab", struct.pack("<I", 3) + KEYS).hex(),
    },
    "weak_keys": weak_keys(),
    "good": [
        good("upload", "meter", "node-16", 3, 16),
        good("upload", "lab", "node-1", 2**32 - 1, 0),
        good("upload", "lab", "node-1", 1, 65536),
        good("upload", "lab", "node-1", 1, 2 * 65536 + 8),
        good("material", "dealer", "meter", 3, 8),
        good("share", "node-16", "collector", 1, 65537),
        good("request", "collector", "node-1", 1, 5),
        good("reply", "node-1", "collector", 1, 5),
        good("mail", "clinic", "lab", 1, 33),
    ],
    "bad": bad(),
}
print(json.dumps(vectors, indent=1))
