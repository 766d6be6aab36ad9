from .builders import geometric_network as geometric_network
from .builders import paper_network as paper_network
from .builders import random_locations as random_locations
from .building import NETWORK_POLICIES as NETWORK_POLICIES
from .building import make_network_policy as make_network_policy
from .reading import load_network as load_network
from .static import StaticOptimum as StaticOptimum
from .static import best_static_network as best_static_network
