"""What every kernel is built from: compile flags, states, hints and checks."""
