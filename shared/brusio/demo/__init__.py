"""Simulated buildings to try Brusio on."""
