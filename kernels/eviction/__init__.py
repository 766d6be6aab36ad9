"""Caches of whole files, one file a policy."""
