"""Runs on read counts in which every event is a vertex of its own, and the exact search says which trees fit."""
