"""Pitch labels: reading their files, checking them, and making them where there are none.

Start at `files`, which hands a file to `tables`, `formats` or `tool_formats`.
`check` tests labels against their audio, and `consensus` labels audio where `analysers` agree.
"""
