from tests.security.neighbours import neighbours  # noqa: F401
