"""A trace's bytes: streams, compression, records and temporary storage."""
