import pytest

from hisdb.demo import build_demo


@pytest.fixture(scope="session")
def demo_folder(tmp_path_factory):
    """What `hisdb demo` leaves. Copy it before changing it."""
    folder = tmp_path_factory.mktemp("demo")
    build_demo(folder / "demo.hisdb")
    return folder
