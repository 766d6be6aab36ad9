"""Which keys a bounded table remembers, found by searching all of them."""


def lfu_with_bounded_memory(keys, capacity, max_keys):
    """Return each request's hit for an LFU that forgets the longest unrequested key not held."""
    counts, last, held, overdue, hits = {}, {}, set(), set(), []
    for now, key in enumerate(keys):
        if key not in counts and len(counts) == max_keys:
            oldest = min(counts.keys() - held, key=last.get)
            overdue |= {other for other in held if last[other] < last[oldest]}
            del counts[oldest]
        counts[key], last[key] = counts.get(key, 0) + 1, now
        overdue.discard(key)
        hits.append(key in held)
        held.add(key)
        if len(held) > capacity:
            victim = min(held, key=lambda other: (counts[other], last[other]))
            held.remove(victim)
            if victim in overdue:
                overdue.remove(victim)
                del counts[victim]
    return hits
