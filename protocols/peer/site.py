"""A site under `peer`: it gives each message to the session of its round, in the right order."""

from typing import Any

from ..coordinated import PLAN, FollowingSite, Open, Refresh
from . import messages as m
from .rounds import PeerRounds
from .session import Session

_STARTS_OF_A_BATCH = (m.Probes, m.Hosts, m.Review)


class PeerSite(FollowingSite):
    rounds = PeerRounds
    round_messages = frozenset(
        {Open, m.HomeReports, Refresh, m.Commit}
        | {m.Probes, m.Offers, m.Cutoffs, m.Hosts, m.Members, m.Review}
    )

    def on_start(self) -> None:
        self.sessions: dict[int, Session] = {}
        """By purpose: a plan and a handover can be under way together."""
        self._early: list[tuple[str, Any]] = []
        self._will_answer = False
        super().on_start()

    def on_round_message(self, sender: str, message: Any) -> None:
        round_id, kind = message.round_id, type(message)
        session = self.sessions.get(round_id.purpose)
        if session and round_id == session.round_id:
            session.receive(sender, message)
        elif not self.follows(sender, round_id) or (session and round_id < session.round_id):
            return
        elif kind is Open:
            session = self.sessions[round_id.purpose] = Session(self, message)
            self._catch_up()
        elif session and kind in _STARTS_OF_A_BATCH and round_id.has_census_of(session.round_id):
            session.receive(sender, message)
            self._catch_up()
        else:
            self._early.append((sender, message))  # it overtook the start of its round
            return
        if session.owes_answer and not self._will_answer:
            # All that is due at this instant is answered together.
            self._will_answer = True
            self.after(0.0)

    def on_timer(self, event: Any) -> None:
        self._will_answer = False
        for session in self.sessions.values():
            if session.owes_answer:
                session.answer()

    def known_facts(self) -> dict[str, Any]:
        plan = self.sessions.get(PLAN)
        return super().known_facts() | {"users_at_home": len(plan.reports) if plan else 0}

    def _catch_up(self) -> None:
        early, self._early = self._early, []
        for sender, message in early:
            self.on_round_message(sender, message)
