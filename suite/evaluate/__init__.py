"""The one path from a trace to results: job, replay, score, and the best static cache."""
