import pytest

from sparsetd.io import read_series


@pytest.fixture
def read(tmp_path):
    """Write text or bytes to a file and read it."""

    def write_and_read(content, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_series(path, **options)

    return write_and_read


@pytest.fixture
def contents(read):
    """The known values of a file as {series: {period: value}}."""

    def read_as_dict(content, **options):
        frame = read(content, **options)
        return {
            name: {str(period): value for period, value in frame[name].dropna().items()}
            for name in frame
        }

    return read_as_dict
