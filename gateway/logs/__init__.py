"""FIX logs: read in any of their usual shapes, named for people, and run through the rules."""
