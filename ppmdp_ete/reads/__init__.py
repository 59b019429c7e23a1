"""Inference from read counts: their model, VAF intervals, clusters, the ranking of trees and the placement of SNVs."""
