from .adversaries import cyclic as cyclic
from .adversaries import random_adversary as random_adversary
from .ranked import replacement as replacement
from .ranked import zipf as zipf
from .shots import shot_noise as shot_noise
from .table import WORKLOADS as WORKLOADS
from .table import Workload as Workload
from .table import make_workload as make_workload
