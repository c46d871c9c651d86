"""Losses, one module a family."""
