"""Errors, validation, notation, tables, the plane and the fingerprint."""
