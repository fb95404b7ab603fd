"""The load generator: many sessions, a seeded mix, and an account of every answer."""
