"""The settings: their schema, their file, and the commented example."""
