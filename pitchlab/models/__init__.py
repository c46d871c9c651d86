"""The methods: one module, or small package, each.

Start at `base`, the class that they share, and then `crepe`, the simplest. `loading` rebuilds a model from a
checkpoint, and `optim` holds the optimisers and schedules.
"""
