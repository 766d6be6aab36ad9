"""What a server does with a layout: put each value in the place of its variable."""

import re


def written(layout, values):
    """Return the line that nginx writes for a bare ``log_format``."""
    return re.sub(r"\$(\w+)", lambda found: values[found[1]], layout) + "\n"
