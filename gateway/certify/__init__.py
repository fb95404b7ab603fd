"""Certification: of a gateway, by scenarios, and of a participant's system, by a checklist."""
