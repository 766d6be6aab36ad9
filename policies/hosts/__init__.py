"""Whole-file policies for hosts that have keys of any kind, and no catalogue."""
