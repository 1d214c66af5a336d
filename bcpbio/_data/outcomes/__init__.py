"""One class for each kind of outcome. Whatever differs by kind is an attribute or a method of that class."""

from bcpbio._data.outcomes.base import KINDS, Outcome
from bcpbio._data.outcomes.categories import Binary, Classes, Ordered
from bcpbio._data.outcomes.continuous import Continuous
from bcpbio._data.outcomes.survival import Survival

__all__ = ["KINDS", "Binary", "Classes", "Continuous", "Ordered", "Outcome", "Survival"]
