from .grid import Cell as Cell
from .grid import profile as profile
from .inputs import FAMILIES as FAMILIES
from .variants import find_variants as find_variants
