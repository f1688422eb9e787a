"""Evaluation on IBM backends: synthesis, jobs, records, tuning and export."""
