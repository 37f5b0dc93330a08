"""From positions to signals: path loss, antennas, shadowing, walls and backhaul beams."""
