"""The `peer` protocol: PADD with every site solving its own program.

For each step of the strategy, by default the paper's:

1. The coordinator gathers each drone's indicators in a survey (`rounds.py`).
2. The strategy designates the least fit, and the coordinator broadcasts probes for it.
3. The heads of districts attach users in each probe, by offers and cutoffs (`matching.py`).
4. Each site is told its users (`delivery.py`) and solves its own program (`solving.py`).
5. The coordinator adds up their parts.

Rule: no message to the coordinator has a user's id or position, or an array by user.
"""

from ..coordinated import coordinated
from .messages import RULES
from .site import PeerSite

protocol = coordinated(
    PeerSite,
    RULES,
    about="The head of each district of sites attaches its users, each site scores its own share, "
    "and the coordinator only adds up.",
)
