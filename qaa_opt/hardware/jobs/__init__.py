"""Jobs on a backend: planned, approved, sent at most once, and recorded."""
