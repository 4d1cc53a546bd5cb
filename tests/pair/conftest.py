from contextlib import closing

import pytest

from tests.pair.records import Records


@pytest.fixture
def records(tmp_path):
    with closing(Records(tmp_path)) as both:
        yield both
