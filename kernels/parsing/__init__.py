"""Compiled passes over a trace's bytes and ids."""
