"""Readers of files that hold copy-number calls."""
