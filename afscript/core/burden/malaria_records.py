"""The records that the malaria model reads. They can be made and checked without JAX."""

from typing import NamedTuple

from afscript.core.common import Floats, Integers


class People(NamedTuple):
    """One value a person; `anemia` and `parasites` may be NaN. Only the women's model reads `female`."""

    anemia: Floats
    parasites: Floats
    age: Floats
    village: Floats
    round: Floats
    female: Floats

    def take(self, rows: Integers) -> "People":
        return People(*(values[rows] for values in self))
