"""Test one behaviour alone, with no network and no sockets. See docs/test-a-protocol.md."""

from ..agents.errors import ProtocolFailed
from .bench import Bench, Flown, Sent

__all__ = ["Bench", "Flown", "ProtocolFailed", "Sent"]
