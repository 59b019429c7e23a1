"""Built-in readers and exporters, one module a format."""
