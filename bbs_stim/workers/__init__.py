"""Long work on local processes or on Dask."""
