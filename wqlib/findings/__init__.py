"""Results, their checks, and the words for them."""
