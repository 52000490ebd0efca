"""The simulation studies behind the validation notebooks. Not part of the public surface."""
