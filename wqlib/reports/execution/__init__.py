"""Running a notebook on a warm kernel, here or on a cluster."""
