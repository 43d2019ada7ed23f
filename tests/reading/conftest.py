import pytest

import mortdash


@pytest.fixture
def read(tmp_path):
    """Read one text as scheme.csv, or several files given by name."""

    def read_files(files, **corrections):
        files = files if isinstance(files, dict) else {"scheme.csv": files}
        for name, content in files.items():
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return mortdash.read(*(tmp_path / name for name in files), corrections={"*": corrections})

    return read_files
