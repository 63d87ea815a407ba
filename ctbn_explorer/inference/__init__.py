"""The exact solver, the samplers and what is computed from their draws."""
