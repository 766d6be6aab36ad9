from .icarus import IcarusCache as IcarusCache
from .plugin import libcachesim_plugin as libcachesim_plugin
