"""Arrays in, arrays out: channels, attachment, hosts, allocation and fairness.

Stations are numbered sites first, then drones. An SNR is linear, in units of the receiver's noise;
0 means that nothing is heard. A *cell* is one station in one probe: `probe * stations + station`.
"""
