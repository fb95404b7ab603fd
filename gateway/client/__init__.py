"""A participant's side of FIX. It is built on simplefix, and shares no code with the gateway."""
