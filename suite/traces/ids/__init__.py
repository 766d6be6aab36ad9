"""The last stage: ids are numbered, and each file gets its size and weight."""
