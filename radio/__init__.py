"""Arrays in, arrays out: channels, attachment, hosts, allocation and fairness.

Stations are numbered sites first, then drones. An SNR is linear, in units of the receiver's noise;
0 means that nothing is heard. A *cell* is one station in one probe: `probe * stations + station`.
"""

RATE_FLOOR_MBPS = 0.001
"""By default, the least that a user counts for in the fair rate of all users."""

BY_RULE = -1
"""In place of a drone's chosen host: the paper's rule decides."""

ROUNDING_M = 1e-6
"""Lengths this close are equal. Rounding grows with the coordinates, and must decide nothing."""
