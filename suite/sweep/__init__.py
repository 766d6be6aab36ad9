"""What a sweep runs on: settings files, the journal, threads and Dask. None of it is public."""

__all__: list[str] = []
