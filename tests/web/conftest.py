import pytest

from tests.support.web import SITE, WELL, Served


@pytest.fixture
def serve(db):
    started = []

    def start(text=SITE, **options):
        started.append(Served(db, text, **options))
        return started[-1]

    yield start
    for served in started:
        served.close()


@pytest.fixture
def web(serve):
    served = serve()
    served.push(WELL)
    return served
