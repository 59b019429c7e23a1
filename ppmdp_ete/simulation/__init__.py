"""Tumours with a known truth, and the score of a result against it."""

from ppmdp_ete.simulation.protocol import simulate_paper
from ppmdp_ete.simulation.truth import Simulation

__all__ = ["Simulation", "simulate_paper"]
