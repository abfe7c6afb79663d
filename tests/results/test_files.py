from pathlib import Path

import pytest

from sparqlens.errors import ConfigError
from sparqlens.results.files import open_output


def test_a_file_is_replaced_through_its_link_and_keeps_its_mode(tmp_path):
    file, link = tmp_path / "file", tmp_path / "link"
    file.touch(mode=0o600)
    link.symlink_to(file)
    with open_output(link) as write:
        write(b"new")
        assert file.read_text() == ""
    assert (link.is_symlink(), file.read_text(), file.stat().st_mode & 0o777) == (True, "new", 0o600)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no /dev/full")
def test_a_full_disk_is_named():
    with pytest.raises(ConfigError, match="No space left"), open_output(Path("/dev/full")) as write:
        write(b"x")
