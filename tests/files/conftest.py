from itertools import count

import pytest

from tests.support.tables import RICH, TABLES, build_workbook, problems, quiet_load, write_folder


@pytest.fixture
def read(tmp_path):
    """Load the small network from a folder, with some of its tables replaced."""
    numbers = count()

    def read(**changes):
        return quiet_load(write_folder(tmp_path / str(next(numbers)), TABLES | changes))

    return read


@pytest.fixture
def errors(read):
    return lambda **changes: problems(lambda: read(**changes))


@pytest.fixture
def read_book(tmp_path):
    """Load the small network from a workbook, which `edit` may change before it is saved."""

    def read_book(edit=lambda book: None, **changes):
        book = build_workbook(TABLES | changes)
        edit(book)
        book.save(tmp_path / "network.xlsx")
        return quiet_load(tmp_path / "network.xlsx")

    return read_book


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    return quiet_load(write_folder(tmp_path_factory.mktemp("clean"), TABLES))


@pytest.fixture
def is_clean(clean):
    """Whether a network says just what the small network says."""
    return lambda network: network.about.input_hash == clean.about.input_hash


@pytest.fixture(scope="session")
def rich(tmp_path_factory):
    return quiet_load(write_folder(tmp_path_factory.mktemp("rich"), RICH))
