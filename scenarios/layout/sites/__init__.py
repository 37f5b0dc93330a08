"""From a list, a grid or a register to masts and their sectors."""
