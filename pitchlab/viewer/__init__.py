"""A local page that shows, plays and corrects pitch contours, and its server.

Start at `server` and `routes`. `library` holds each `recording`, `guard` checks every request, and the page itself is
in `static/`. State changes only on the event loop; slow work runs in threads, as `jobs`.
"""
