"""From templates and a dataset to a folder of reports."""
