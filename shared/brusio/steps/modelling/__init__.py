"""The modelling service's work: from a building's description to its model."""
