"""The Dask cluster of a sweep: local, remote or a batch system's, and its workers."""
