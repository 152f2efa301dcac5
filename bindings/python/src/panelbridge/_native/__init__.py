"""Loads the core and runs requests in it."""
