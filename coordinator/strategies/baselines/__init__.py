"""The strategies that PADD is compared with."""
