"""A local page that shows and plays pitch contours, and its server."""
