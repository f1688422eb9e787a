"""Kwon and Bae's quantum amplitude amplification operators (QAAOs)."""
