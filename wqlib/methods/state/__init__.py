"""Where the water stands: the last few years' statistics, against the user's guidelines."""

from wqlib.methods.state.api import state
from wqlib.methods.state.guidelines import read_guidelines
from wqlib.methods.state.result import State

__all__ = ["State", "read_guidelines", "state"]
