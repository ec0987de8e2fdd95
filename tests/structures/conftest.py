import warnings

import pytest

from qualtran_sossa_fq import System


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes through a file with no telling name. Any warning is an error."""

    def read(content, name="structure", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            return System.from_file(path, **options)

    return read
