"""Seeded market makers and takers for the sandbox. They are ordinary participants, over FIX."""
