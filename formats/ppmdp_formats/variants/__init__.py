"""Readers of files that hold variants."""
