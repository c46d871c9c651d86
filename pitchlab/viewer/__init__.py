"""A local page that shows and plays pitch contours, and its server.

Start at `server` and `routes`. `library` holds each open `recording`, `guard` checks every request, and the page itself
is in `static/`.
"""
