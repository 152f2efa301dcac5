"""Turns a formula into design columns."""
