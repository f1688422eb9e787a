"""From a problem to verified solutions."""
