"""The search for the most probable tumour: starts, and climbs from them."""
