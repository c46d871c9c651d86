"""Runs: the Lightning CLI, callbacks, loggers, export and studies."""
