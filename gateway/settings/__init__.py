"""The operator's files: the venue's settings, participants, listings and prices."""
