"""A step at a known date, over and above a steady trend."""

from wqlib.methods.step.api import step_test
from wqlib.methods.step.result import StepTest

__all__ = ["StepTest", "step_test"]
