"""The `swarm` protocol: each drone places itself, with no leader and no global round or sum.

Again and again a drone:

1. posts where it is, and the gain that it claims, at the few sites of its view (`view.py`);
2. is answered with their users and their other drones, and told whose turn it is (`site.py`);
3. searches places and hosts on that part of the network alone (`search.py`);
4. moves if it is its turn at the sites that the move touches (`drone.py`). Others move at once.

Local handovers serve the users meanwhile. It uses only the names that a user's protocol can.
"""

from .. import Protocol
from .drone import SwarmDrone
from .messages import RULES, Board, Leave, Post
from .site import SwarmSite

protocol = Protocol(
    drone=SwarmDrone,
    site=SwarmSite,
    messages=[Post, Board, Leave],
    rules=RULES,
    about="Each drone learns the users of a few sites near it, and looks for a better place and "
    "host. Of drones close to each other only one moves at a time, by default the greatest gain.",
)
