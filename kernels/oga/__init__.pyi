from .serve import oga_held as oga_held
from .serve import oga_run as oga_run
from .serve import oga_step as oga_step
from .state import oga_contents as oga_contents
from .state import oga_departures as oga_departures
from .state import oga_state as oga_state
