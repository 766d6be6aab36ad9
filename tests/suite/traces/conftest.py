import pytest

from regretless import load_trace
from regretless.options import spelling_flags
from regretless.traces.bytes import stream
from tests.suite.traces.helpers import block_size, requested


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def write(content, name="trace"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(save):
    """Return the original ids that some content reads as, the same at a tiny block size."""

    def ids(content, name="trace", **options):
        path = save(content, name)
        found = requested(load_trace(path, **options))
        with block_size(5):
            assert requested(load_trace(path, **options)) == found
        return found

    return ids


@pytest.fixture
def refusal(save):
    """Return the error that some content gives, the same at a tiny block size."""

    def message(content, name="trace", **options):
        path, messages = save(content, name), set()
        for size in (stream.BLOCK, max(5, len(content) // 50)):
            refused = pytest.raises(ValueError, match=f"{name}: ")
            with block_size(size), spelling_flags(), refused as error:
                load_trace(path, **options)
            messages.add(str(error.value))
        assert len(messages) == 1
        return messages.pop()

    return message
