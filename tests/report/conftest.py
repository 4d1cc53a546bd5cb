from tests.web.conftest import serve, web  # noqa: F401
