"""A FIX gateway that enforces the Bourse de Montréal's trading rules.

docs/architecture.md explains the folders, and says which names are public.
"""
