"""The commands' way to ``regretless.console``."""

from regretless.console import note as note
from regretless.console import print_json as print_json
from regretless.console import print_table as print_table
from regretless.console import progress as progress
