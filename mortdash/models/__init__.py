"""The catalogue of model structures, the one solver that fits them, and its results."""
