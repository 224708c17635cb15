"""The text forms of the stages, for people to read."""
