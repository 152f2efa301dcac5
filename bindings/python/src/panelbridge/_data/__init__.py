"""Reads the user's frames and columns."""
