"""What a run gives, and its storage."""
