"""Alembic migrations. A log is brought up to date when it is first written to."""
