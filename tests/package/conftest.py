import pytest

pytest.register_assert_rewrite("building")


@pytest.fixture(scope="session")
def prefix(tmp_path_factory):
    """An installation under another prefix than was configured, which has then been moved."""
    from building import install

    folder = tmp_path_factory.mktemp("installed")
    install(folder / "first")
    return (folder / "first").rename(folder / "moved here")
