import tracemalloc
from contextlib import suppress
from random import Random
from typing import NamedTuple

import msgpack
import numpy as np
import pytest
from support import ROOT, context_of, town

from padd.agents.local_handovers import messages as local
from padd.coordinator import messages as m
from padd.coordinator.terms import RoundId, Term
from padd.engines import NetworkModel
from padd.messaging.effects import Malformed
from padd.messaging.inproc import InprocWire
from padd.messaging.vetting import Vetter
from padd.protocols.peer import messages as peer
from padd.protocols.registry import find_protocol
from padd.protocols.swarm import messages as swarm

PROTOCOLS = ("peer", "central", "swarm", f"{ROOT}/examples/my_protocol.py:centroid")


class Sample(NamedTuple):
    codec: object
    vetter: Vetter
    payload: bytes

    def packet(self):
        return self.codec.decode(self.payload)


@pytest.fixture(scope="module")
def samples():
    """A real packet of nearly every type, which has passed its vetting."""
    found, carry = {}, InprocWire.carry
    faults = [{"targets": ["d1", "coordinator"], "at_s": 0.3, "until_s": 40}]
    faults += [{"targets": ["g3"], "at_s": 20, "until_s": 35}]
    for name in PROTOCOLS:
        scenario = town(faults=faults, network__protocol=name, placement__max_probes=100)
        protocol = find_protocol(name)
        context, rules = context_of(scenario, protocol), (local.LOCAL_RULES, protocol.rules)
        vetter = Vetter(context.names, context.public.sizes, rules)

        def tapped(self, sender, receiver, payload, codec=context.codec, vetter=vetter):
            vetter.check(packet := codec.decode(payload))
            found[type(packet.message)] = Sample(codec, vetter, payload)
            return carry(self, sender, receiver, payload)

        model = NetworkModel(scenario, protocol=protocol, step_size=60)
        with pytest.MonkeyPatch.context() as patch, model:
            patch.setattr(InprocWire, "carry", tapped)
            model.step()
        unseen = {*protocol.messages, *protocol.local_messages} - found.keys()
        assert unseen <= {m.Suspect, m.Undelivered, local.StationUnreachable, local.HostRelease}
    return found


def test_packets_survive_a_round_trip_and_are_plain_msgpack(samples):
    for sample in samples.values():
        packet = sample.packet()
        assert sample.codec.encode(packet[:-1], sample.codec.pack(packet.message)) == sample.payload
        assert msgpack.unpackb(sample.payload)[1:3] == [packet.sender, packet.receiver]


def hostile_bytes(samples):
    chance = Random(0)
    for sample in samples.values():
        payload = sample.payload[:600]
        yield from ((sample, payload[:length]) for length in range(0, len(payload) - 1, 2))
        for _ in range(300):
            damaged = bytearray(payload)
            for _ in range(chance.randint(1, 3)):
                damaged[chance.randrange(len(damaged))] = chance.randrange(256)
            yield sample, bytes(damaged)
    rubbish = [chance.randbytes(chance.randrange(40)) for _ in range(3000)]
    rubbish += [bytes([claim]) + b"\x7f\xff\xff\xff" for claim in b"\xdd\xdf\xc6\xdb\xc9"]
    rubbish += [b"\x91" * 100_000, b"\xdc\x3f\xff" * 30_000]
    *header, fields = msgpack.unpackb(samples[m.Report].payload)
    for array in ([b"", 2**40], [b"", -1], [b"12345678", True], [], [b"12345678", 1, 1]):
        rubbish.append(msgpack.packb([*header, [*fields[:-2], array, []]]))
    yield from ((samples[m.Report], payload) for payload in rubbish)


def test_no_bytes_crash_the_decoder_or_make_it_allocate_without_bound(samples):
    from padd.engines.live.control import unpack

    refused = 0
    tracemalloc.start()
    for sample, payload in hostile_bytes(samples):
        try:
            sample.vetter.check(sample.codec.decode(payload))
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
        (peer.Probes, {"movers": np.array([3])}),
        (peer.Probes, {"keepers": np.array([0, 1, 10])}),
        (peer.Probes, {"base_m": np.full((3, 3), np.nan)}),
        (peer.Hosts, {"hosts": np.full((1, 3), 10, np.uint8)}),
        (m.Report, {"snr": np.zeros(3)}),
        (m.Attach, {"station": 13}),
        (m.Order, {"drone": 3}),
        (m.Heartbeat, {"term": Term(5, -10, 0)}),
        (m.Open, {"round_id": RoundId(0, 1, 0, 7, 1, 0)}),
        (swarm.Post, {"host": 10}),
        (swarm.Post, {"gain": np.nan}),
        (swarm.Board, {"turn": 3}),
        (local.MeasurementReport, {"stations": np.full(13, 13)}),
        (local.HandoverRequest, {"ranks": np.zeros(999)}),
    ],
)
def test_a_well_typed_message_out_of_range_is_refused(samples, kind, change):
    packet = samples[kind].packet()
    with pytest.raises(Malformed):
        samples[kind].vetter.check(packet._replace(message=packet.message._replace(**change)))


@pytest.mark.parametrize("sender", ["u1", "g10", "g01", "", "g"])
def test_a_message_from_the_wrong_agent_is_refused(samples, sender):
    with pytest.raises(Malformed):
        samples[peer.Offers].vetter.check(samples[peer.Offers].packet()._replace(sender=sender))
