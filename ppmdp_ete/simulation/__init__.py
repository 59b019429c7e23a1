"""Tumours with a known truth, and the score of a result against it."""

from ppmdp_ete.simulation.comparison import Comparison, compare
from ppmdp_ete.simulation.files import read_truth, write_simulation
from ppmdp_ete.simulation.protocol import simulate_paper
from ppmdp_ete.simulation.truth import Simulation
from ppmdp_ete.simulation.tumour import simulate_tumour

__all__ = ["Comparison", "Simulation", "compare", "read_truth", "simulate_paper", "simulate_tumour", "write_simulation"]
