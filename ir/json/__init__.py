"""The stages as JSON, with their schemas."""
