"""The methods: one module, or small package, each."""
