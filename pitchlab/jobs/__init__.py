"""Long jobs: `pool` shares work among local `executors` or a Dask `cluster`, and `records` lets a job resume."""
