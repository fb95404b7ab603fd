"""Pre-trade checks: small functions that give a Refusal or None. `sequence.py` orders them."""
