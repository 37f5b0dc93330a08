"""What a run's summary tells its reader: ignored settings, slips and caveats."""
