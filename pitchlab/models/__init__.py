"""The methods: one module, or small package, each.

Start at `base`, the class that they share, and then `fcn`, the shortest. `loading` rebuilds a model from a checkpoint.
"""
