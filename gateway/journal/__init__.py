"""What came in, what was decided and what was sent. docs/journal.md has the format."""
