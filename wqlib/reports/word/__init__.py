"""The folder as one Word document."""
