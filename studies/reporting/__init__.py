"""From a study's records to its tables, figures and report."""
