"""Pictures of schedules, results and checks."""
