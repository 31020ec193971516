"""Finds the dirt and the damage on a folded thread.

`excess` says how far each point departs from the mean tooth, `end_teeth` how much of that the chamfer and the
run-out cannot explain, and `blemishes` names the patches that are left.
"""

from metro.vision.fit.flaws.blemishes import Blemish, find_flaws

__all__ = ["Blemish", "find_flaws"]
