import pytest
from probing import build_probe, run_probe
from targets import unpack_c_archive


@pytest.fixture(scope="session")
def expected(tmp_path_factory):
    """The probe's numbers from the baseline build for Linux x64, on this machine's own glibc."""
    folder = tmp_path_factory.mktemp("expected")
    library = unpack_c_archive("linux-x64", folder) / "lib" / "libpanelbridge.so"
    return run_probe([build_probe(["cc"], folder / "probe", "-ldl")], library)[1]
