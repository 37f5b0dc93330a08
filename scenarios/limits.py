"""The sizes past which input is refused. docs/settings.md states them."""

MAX_FILE_BYTES = 1_000_000_000
MAX_DOCUMENT_BYTES = 100_000_000
"""A map such as GeoJSON, and a workbook apart from its sheets: these cannot be read row by row."""
MAX_TOML_BYTES = 2_000_000
MAX_LINE_CHARACTERS = 1_000_000
MAX_ROWS = 10_000_000
MAX_COLUMNS = 1_000
MAX_NESTING = 32

MAX_SITES = 10_000
MAX_USERS = 1_000_000
MAX_DRONES = 1_000
MAX_LINKS = 200_000_000
"""Users × stations."""
MAX_BATCH_LINKS = 400_000_000
"""Probes of a batch × users × drones."""
MAX_KNOTS = 10_000_000
MAX_ZONE_CORNERS = 5_000
MAX_BUILDINGS = 200_000
MAX_BUILDING_CORNERS = 4_000_000
MAX_BUILDING_HEIGHT_M = 1_000
MAX_TOWER_CORNERS = 20_000
"""Of the buildings that are too high to fly over."""
MAX_SIDE_M = 500_000
MAX_COORDINATE_M = 100_000_000
MAX_LATTICE_POINTS = 1_000_000
MAX_DEMAND_SQUARES = 2**31 - 1
MAX_TIMELINE_ROWS = 1_000_000
