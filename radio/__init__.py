"""Arrays in, arrays out: channels, attachment, hosts, allocation and fairness.

Stations are numbered sites first, then drones. An SNR is linear, in units of the receiver's noise;
0 means that nothing is heard. A *cell* is one station in one probe: `probe * stations + station`.
A user's *spot* is its row of x, y and the values of `user_values.py`.
"""

RATE_FLOOR_MBPS = 0.001
"""By default, the least that a user counts for in the fair rate of all users."""

BY_RULE = -1
"""In place of a drone's chosen host: the paper's rule decides."""

ROUNDING_M = 1e-6
"""Lengths this close are equal. Rounding grows with the coordinates, and must decide nothing."""

FLOOR_HEIGHT_M = 3.0
"""From one floor of a building to the next."""
