"""The simulation service's work: pushovers, time histories, and the plans of campaigns."""
