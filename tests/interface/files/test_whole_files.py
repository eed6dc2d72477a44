"""A file is written whole or not at all."""

import pytest

from memvasicek.files.whole_files import write_text


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "kept").write_text("old")
    with pytest.raises(UnicodeEncodeError):
        write_text(tmp_path / "kept", "new \udc80")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
