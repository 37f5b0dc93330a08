"""Carries an exchange's packets leg by leg, when messages travel on the radio."""

from ..exchange import Exchange
from ..links import Link, link_class
from ..names import USER, kind_of
from ..traffic import ARRIVED_S, FATE, PATH, QUEUED_S, RECEIVER, SENDER, SINR_DB, PacketRow
from .leg import RadioLegModel
from .paths import Attachments, Leg, legs_between

Journey = tuple[PacketRow, bytes, list[Leg], bool]
"""A packet, the legs that lie ahead of it, and whether it queues."""


class Relay:
    """A packet keeps the path, and the SINRs, of the moment at which it was sent."""

    def __init__(self, exchange: Exchange, attachments: Attachments, model: RadioLegModel) -> None:
        self._exchange, self._attachments = exchange, attachments
        self._model, self._chance = model, exchange.chance
        self._on_air_until_s: dict[tuple[str, str], float] = {}

    def is_unheard(self, name: str) -> bool:
        uplink = kind_of(name) == USER and self._attachments.uplink(name, self._exchange.now_s)
        return bool(uplink and uplink[1] < self._model.least_sinr_db)

    def send(self, record: PacketRow, payload: bytes, queues: bool) -> float:
        """Returns when it should have passed all queues, so that resends do not pile up in one."""
        sender, now_s = record[SENDER], self._exchange.now_s
        legs = legs_between(self._attachments, sender, record[RECEIVER], now_s)
        path, worst_db = sender, None
        for _, receiver, sinr_db in legs:
            path += f" {receiver}"
            if worst_db is None or (sinr_db is not None and sinr_db < worst_db):
                worst_db = sinr_db
        record[PATH], record[SINR_DB] = path, worst_db
        left_s = self._take_leg((record, payload, legs, queues))
        for leg in legs[1:]:
            link = self._exchange.link(leg[:2])
            left_s = max(left_s, self._on_air_until_s.get(leg[:2], 0.0), link.busy_until_s)
            left_s += self._airtime_s(leg, payload) + 8 * len(payload) / link.settings.bit_rate_bps
        return left_s

    def pass_on(self, journey: Journey) -> None:
        """The packet has reached a relay."""
        if journey[2][0].sender in self._attachments.down:
            self._exchange.close(journey[0], "relay down")
        else:
            self._take_leg(journey)

    def _take_leg(self, journey: Journey) -> float:
        """Returns when the packet has left."""
        (record, payload, (leg, *ahead), queues), exchange = journey, self._exchange
        ends, sinr_db, left_s, delay_s = leg[:2], leg[2], exchange.now_s, 0.0
        exchange.traffic.legs.add(ends)
        if exchange.islands and exchange.is_cut(*ends):
            exchange.close(record, "cut off")
            return left_s
        if sinr_db is not None:
            if sinr_db < self._model.least_sinr_db:
                exchange.close(record, "no coverage")
                return left_s
            left_s = self._on_the_air(record, ends, self._airtime_s(leg, payload), queues)
            retries = self._model.draw_retries(sinr_db, self._chance)
            if retries is None:
                exchange.close(record, "lost")
                return left_s
            delay_s = self._model.processing_s + retries * self._model.retry_s
        left_s, arrivals_s = _over(exchange.link(ends), record, left_s, len(payload), queues)
        if not ahead and record[PATH].count(" ") > 1:
            arrivals_s = self._over_pair(record, arrivals_s, len(payload), queues)
        if not arrivals_s:
            exchange.close(record, "lost")
        for copy, arrival_s in enumerate(arrivals_s):
            row = [*record] if copy else record
            row[ARRIVED_S], row[FATE] = arrival_s + delay_s, "duplicate" if copy else row[FATE]
            if ahead:
                row[ARRIVED_S] += sum(self._usual_s(each, payload) for each in ahead)
                exchange.schedule(arrival_s + delay_s, self.pass_on, (row, payload, ahead, queues))
            else:
                exchange.schedule(arrival_s + delay_s, exchange.arrive, (row, payload))
        return left_s

    def _airtime_s(self, leg: Leg, payload: bytes) -> float:
        if leg.sinr_db is None or leg.sinr_db < self._model.least_sinr_db:
            return 0.0
        of_user = USER in (kind_of(leg.sender), kind_of(leg.receiver))
        return self._model.airtime_s(len(payload), leg.sinr_db, of_user)

    def _usual_s(self, leg: Leg, payload: bytes) -> float:
        radio_s = self._airtime_s(leg, payload) + self._model.processing_s * (
            leg.sinr_db is not None
        )
        return radio_s + self._exchange.link(leg[:2]).settings.latency_s

    def _on_the_air(
        self, record: PacketRow, ends: tuple[str, str], airtime_s: float, queues: bool
    ) -> float:
        start_s = now_s = self._exchange.now_s
        if queues:
            start_s = max(now_s, self._on_air_until_s.get(ends, 0.0))
            self._on_air_until_s[ends] = start_s + airtime_s
            record[QUEUED_S] += start_s - now_s
        self._exchange.traffic.airtime_s[link_class(*ends)] += airtime_s
        return start_s + airtime_s

    def _over_pair(
        self, record: PacketRow, times_s: tuple[float, ...], size_bytes: int, queues: bool
    ) -> tuple[float, ...]:
        """What is set for a pair holds for their messages also when those are relayed."""
        ends = (record[SENDER], record[RECEIVER])
        if frozenset(ends) not in self._exchange.plan.by_relayed_pair:
            return times_s
        link = self._exchange.link((*ends, "relayed"))
        return sum((_over(link, record, t_s, size_bytes, queues)[1] for t_s in times_s), ())


def _over(
    link: Link, record: PacketRow, t_s: float, size_bytes: int, queues: bool
) -> tuple[float, tuple[float, ...]]:
    """A wire, or what is set on top of a radio leg."""
    if link.settings.steady and not link.settings.latency_s:
        return t_s, (t_s,)  # `carry` keeps order, and would hold back an acknowledgement
    record[QUEUED_S] += max(link.busy_until_s - t_s, 0.0) * queues
    return link.carry(t_s, size_bytes, queues)
