"""The assessment service's work: verdicts, capacities, control charts, damage estimates and alerts."""
