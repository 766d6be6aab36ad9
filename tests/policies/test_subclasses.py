"""No way into a policy goes round a method that a subclass has written."""

import numpy as np
import pytest

from regretless import FIFO, LRU, OGA, Ensemble, WholeFileOGA
from regretless.policies.base import serve_fractions
from regretless.workloads import zipf

FILES = zipf(20, 30)
WAYS_IN = {
    "run": lambda policy: policy.run(FILES),
    "request": lambda policy: sum(map(policy.request, FILES.tolist())),
    "serve_batch": lambda policy: policy.serve_batch(FILES, np.empty(len(FILES))),
    "scorer": lambda policy: serve_fractions(policy, FILES, np.empty(len(FILES))),
}
WHOLE = [LRU, FIFO, Ensemble, WholeFileOGA]


@pytest.mark.parametrize("way", WAYS_IN)
@pytest.mark.parametrize(
    ("base", "method"), [(OGA, "serve"), *((b, m) for b in WHOLE for m in ("access", "serve"))]
)
def test_an_override_hears_every_request_once(base, method, way):
    heard = []

    def listen(self, file):
        heard.append(file)
        return getattr(base, method)(self, file)

    policy, plain = type("Child", (type("Own", (base,), {method: listen}),), {})(20, 4), base(20, 4)
    assert WAYS_IN[way](policy) == pytest.approx(WAYS_IN[way](plain))
    assert heard == FILES.tolist()
    assert policy.contents() == pytest.approx(plain.contents())
