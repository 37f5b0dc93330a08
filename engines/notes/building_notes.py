"""Notes on what the buildings of a run do, and do not do."""

from collections.abc import Iterator

from ...results.tables import short_name
from ...scenarios.errors import counted
from ..setup.radio import sites_feel_buildings
from ..world.world import World


def building_notes(world: World) -> Iterator[str]:
    radio, town, buildings = world.scenario.radio, world.scenario.area.town, world.layout.buildings
    if buildings is None:
        return
    if not sites_feel_buildings(radio):
        yield (
            "The buildings do not block the links from sites to users, since radio.ground_model = "
            f'"{short_name(radio.ground_model)}" knows no line of sight. "uma" does.'
        )
    if world.drone_count and town not in (None, radio.air_model) and not radio.excess_loss_db:
        yield (
            f'area.town is "{town}", but the drones\' losses in sight and out of it are those of '
            f'radio.air_model = "{radio.air_model}".'
        )
    start, walls = world.layout.users.at(0.0), world.ground_links.walls
    is_inside = buildings.roof_m(start.xy_m) > 0
    is_indoors = walls.is_indoors if walls else False
    if outdoors := int((is_inside & start.present & (is_inside != is_indoors)).sum()):
        yield (
            f"At the start, the footprints hold {counted(outdoors, 'user')} not marked as indoors. "
            "Such a user has no line of sight, and loses nothing more to walls."
        )
    if homeless := int((~is_inside & start.present & is_indoors).sum()):
        yield (
            f"At the start, no footprint holds {counted(homeless, 'user')} marked as indoors. Such "
            "a user has the loss of its walls, and the line of sight of its position."
        )
