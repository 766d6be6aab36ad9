from .load import TraceWarning as TraceWarning
from .load import load_trace as load_trace
from .trace import Trace as Trace
