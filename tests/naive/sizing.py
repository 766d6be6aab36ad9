"""Stack distances and expiry, straight from their definitions."""

from fractions import Fraction


def stack_distances(files, sizes=None):
    """Return the size of the stack down to each request's file, or None at its first request."""
    stack, distances = [], []
    for file in files:
        if file in stack:
            above = stack[: stack.index(file) + 1]
            distances.append(sum(1 if sizes is None else sizes[one] for one in above))
            stack.remove(file)
        else:
            distances.append(None)
        stack.insert(0, file)
    return distances


def with_expiry(files, times, held, ttl):
    """Return 1 for each request whose file is held and fresh. Times are exact decimals."""
    times, fetched, hits = [Fraction(str(time)) for time in times], {}, []
    for t, file in enumerate(files):
        now = times[t] = max(times[max(t - 1, 0)], times[t])
        hits.append(int(held[t] and file in fetched and now - fetched[file] < Fraction(str(ttl))))
        if not hits[-1]:
            fetched[file] = now
    return hits
