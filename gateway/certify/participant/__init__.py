"""Takes a firm's own FIX client through a checklist."""
