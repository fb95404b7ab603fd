"""Plays scenario files against a venue."""
