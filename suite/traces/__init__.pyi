from .load import load_trace as load_trace
from .trace import Trace as Trace
from .trace import TraceWarning as TraceWarning
