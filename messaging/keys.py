"""CURVE keys for a run across hosts."""

import os
import tomllib
from dataclasses import dataclass, field
from pathlib import Path

import tomli_w
import zmq

FORMAT = 1
_KEY_CHARACTERS = 40


class BadKeyFile(ValueError):
    """A key file cannot be used; the message says why."""


@dataclass(frozen=True)
class Keys:
    """Keys are text, in ZeroMQ's Z85."""

    secret: str = field(repr=False)
    run: str
    """The run's public key."""
    nodes: tuple[str, ...] = ()
    """Public keys of the nodes that may join; only the run's own file has them."""

    @property
    def public(self) -> str:
        return zmq.curve_public(self.secret.encode()).decode()


def write_keys(folder: Path, nodes: int) -> list[Path]:
    """run.key, and node-1.key and so on, each readable only by its owner."""
    paths = [folder / "run.key", *(folder / f"node-{node + 1}.key" for node in range(nodes))]
    if taken := [path for path in paths if path.exists()]:
        raise BadKeyFile(f"{taken[0]} exists, and keys are never overwritten.")
    pairs = [[key.decode() for key in zmq.curve_keypair()] for _ in paths]
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    for path, (_, secret) in zip(paths, pairs, strict=True):
        table = {"format": FORMAT, "secret": secret, "run": pairs[0][0]}
        if path == paths[0]:
            table["nodes"] = [public for public, _ in pairs[1:]]
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
            tomli_w.dump(table, file)
    return paths


def read_keys(path: Path) -> Keys:
    try:
        with path.open("rb") as file:
            table = tomllib.loads(file.read(1 << 20).decode("utf-8-sig"))
            shared = os.name == "posix" and os.fstat(file.fileno()).st_mode & 0o077
        if table["format"] != FORMAT:
            raise BadKeyFile(f"{path} has key format {table['format']}; upgrade padd.")
        keys = Keys(table["secret"], table["run"], tuple(table.get("nodes", ())))
        for key in (keys.secret, keys.run, *keys.nodes):
            if len(key) != _KEY_CHARACTERS:
                raise ValueError("a key has the wrong length")
            zmq.curve_public(key.encode())
    except BadKeyFile:
        raise
    except OSError as error:
        raise BadKeyFile(f"Cannot read the key {path}: {error.strerror}.") from error
    except (ValueError, KeyError, TypeError, AttributeError, zmq.ZMQError) as error:
        raise BadKeyFile(f"{path} is not a key file; make one with padd keys.") from error
    if shared:
        raise BadKeyFile(f"Others can read {path}; run chmod 600 on it.")
    return keys
