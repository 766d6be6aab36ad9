"""Routing, and the policies that run on a network of caches."""
