import os

import pytest

from regretless.output import check_folder, check_writable


def test_a_folder_that_could_be_made_passes_and_nothing_is_made(tmp_path):
    check_folder(tmp_path / "new" / "deeper")
    check_writable(tmp_path / "new.csv")
    assert not list(tmp_path.iterdir())


def test_a_folder_that_cannot_be_written_is_found(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    for path in (tmp_path / "file", tmp_path / "file" / "inside"):
        with pytest.raises(NotADirectoryError, match="is not a folder"):
            check_folder(path)
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write anywhere
    with pytest.raises(PermissionError, match="read-only"):
        check_folder(tmp_path / "new")


def test_an_input_is_refused_under_any_name(tmp_path):
    (tmp_path / "input").touch()
    (tmp_path / "link").symlink_to("input")
    with pytest.raises(ValueError, match="another input"):
        check_writable(tmp_path / "link", inputs=[tmp_path / "input"])
