"""From observations to compatible state trees and their frequencies."""
