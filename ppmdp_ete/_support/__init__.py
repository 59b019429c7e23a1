"""Helpers that know nothing of tumours."""
