"""Long jobs: `pool` shares work among threads, processes or a Dask `cluster`, and `records` lets a job resume."""
