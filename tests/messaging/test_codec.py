import tracemalloc
from contextlib import suppress
from random import Random

import msgpack
import numpy as np
import pytest
from support import town

from padd.engines import NetworkModel
from padd.messaging import messages as m
from padd.messaging.codec import Encoder, decode
from padd.messaging.effects import Malformed
from padd.messaging.inproc import InprocWire
from padd.messaging.vetting import Vetter

VETTER = Vetter(sites=10, drones=3, users=120, batch=32)


@pytest.fixture(scope="module")
def samples():
    """A real packet of nearly every type."""
    found, carry = {}, InprocWire.carry

    def tapped(self, sender, receiver, payload):
        packet = decode(payload)
        VETTER.check(packet)
        found[type(packet.message)] = payload
        return carry(self, sender, receiver, payload)

    faults = [{"targets": ["d1", "coordinator"], "at_s": 0.3, "until_s": 40}]
    faults += [{"targets": ["g3"], "at_s": 20, "until_s": 35}]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(InprocWire, "carry", tapped)
        for settings in ({"faults": faults}, {"network__protocol": "central"}):
            with NetworkModel(town(**settings)) as model:
                model.run_model()
    assert set(m.MESSAGE_TYPES) - found.keys() <= {m.Suspect}
    return found


def test_packets_survive_a_round_trip_and_are_plain_msgpack(samples):
    for payload in samples.values():
        packet = decode(payload)
        assert Encoder().encode(packet[:-1], packet.message) == payload
        assert msgpack.unpackb(payload)[1:3] == [packet.sender, packet.receiver]


def hostile_bytes(samples):
    chance, payloads = Random(0), [payload[:600] for payload in samples.values()]
    for _ in range(3000):
        yield chance.randbytes(chance.randrange(40))
    for payload in payloads:
        yield from (payload[:length] for length in range(len(payload) - 1))
        for _ in range(400):
            damaged = bytearray(payload)
            for _ in range(chance.randint(1, 3)):
                damaged[chance.randrange(len(damaged))] = chance.randrange(256)
            yield bytes(damaged)
    for claim in (b"\xdd", b"\xdf", b"\xc6", b"\xdb", b"\xc9"):
        yield claim + b"\x7f\xff\xff\xff"
    yield b"\x91" * 100_000
    yield b"\xdc\x3f\xff" * 30_000
    header = [1, "u0", "g0", 0, 0, 0.0, [], 0.0]
    for array in ([b"", 2**40], [b"", -1], [b"12345678", True], [], [b"12345678", 1, 1]):
        yield msgpack.packb([*header, array, []])


def test_no_bytes_crash_the_decoder_or_make_it_allocate_without_bound(samples):
    from padd.engines.live.control import unpack

    refused = 0
    tracemalloc.start()
    for payload in hostile_bytes(samples):
        try:
            VETTER.check(decode(payload))
        except Malformed:
            refused += 1
        with suppress(Malformed):
            unpack(payload)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert refused > 10_000
    assert peak_bytes < 20e6


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        (m.Probes, {"movers": np.array([3])}),
        (m.Probes, {"keepers": np.array([0, 1, 10])}),
        (m.Probes, {"base_m": np.full((3, 3), np.nan)}),
        (m.Hosts, {"host": np.full((1, 3), -1)}),
        (m.Report, {"row": np.zeros(3)}),
        (m.Attach, {"station": 13}),
        (m.Order, {"drone": 3}),
        (m.Heartbeat, {"term": (5, -10, 0)}),
        (m.Open, {"ticket": (0, 1, 0, 7, 1, 0)}),
    ],
)
def test_a_well_typed_message_out_of_range_is_refused(samples, kind, change):
    packet = decode(samples[kind])
    with pytest.raises(Malformed):
        VETTER.check(packet._replace(message=packet.message._replace(**change)))


@pytest.mark.parametrize("sender", ["u1", "g10", "g01", "", "g"])
def test_a_message_from_the_wrong_agent_is_refused(samples, sender):
    with pytest.raises(Malformed):
        VETTER.check(decode(samples[m.Offers])._replace(sender=sender))
