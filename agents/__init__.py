"""The site, drone and user agents. Each knows its own state and what it was sent, and no more."""

from ..coordinator.followers.site import SiteAgent
from .drone import DroneAgent
from .user import UserAgent

__all__ = ["DroneAgent", "SiteAgent", "UserAgent"]
