"""Quantized online gradient ascent: every fraction is a whole number of units."""
