"""Built-in state-tree models."""
