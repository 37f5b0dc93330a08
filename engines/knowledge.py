"""What agents know, as plain facts for a snapshot."""

from typing import Any

from ..agents import DroneAgent, SiteAgent
from ..coordinator.agent import CoordinatorAgent
from ..coordinator.leader import Leader
from ..messaging.messages import MEASURED_S, PLAN
from ..messaging.names import drone_name, site_name


def agent_knowledge(agent: SiteAgent | CoordinatorAgent) -> dict[str, Any]:
    leader = agent.election.leadership
    knowledge = _site_knowledge(agent) if isinstance(agent, SiteAgent) else {}
    return knowledge | (_leader_knowledge(leader) if isinstance(leader, Leader) else {})


def _site_knowledge(site: SiteAgent) -> dict[str, Any]:
    """Its reports include those of users who have since moved on, until they expire."""
    measured_s = [float(report.row[MEASURED_S]) for report in site.register.reports.values()]
    plan = site.sessions.get(PLAN)
    return {
        "reports": len(measured_s),
        "oldest_report_s": min(measured_s, default=None),
        "newest_report_s": max(measured_s, default=None),
        "users_at_home": len(plan.rows) if plan else 0,
        "leader": site.election.leader,
        "leader_heard_s": site.election.heard_s,
        "epoch": site.election.term[0],
    }


def drone_knowledge(drone: DroneAgent) -> dict[str, Any]:
    return {
        "host": site_name(drone.host) if drone.host >= 0 else None,
        "epoch": drone.term[0],
        "ordered_s": drone.ordered_s if drone.order_serial else None,
    }


def _leader_knowledge(leader: Leader) -> dict[str, Any]:
    census = leader.work.census
    return {
        "epoch": leader.term[0],
        "live_sites": [site_name(site) for site in leader.membership.alive()],
        "live_drones": [drone_name(drone) for drone in leader.fleet.alive()],
        "counted_users": census.users if census else 0,
        "counted_from_s": census.measured_s if census and census.users else None,
    }
