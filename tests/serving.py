"""Serving requests as the library's own replay does."""

import numpy as np


def fractions_held(policy, files):
    held = np.empty(len(files))
    policy.serve_batch(files, held)
    return held
