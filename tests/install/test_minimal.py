from roots import HOST_RELEASE
from trials import capture_in_a_minimal_root


def test_the_package_without_its_recommends_finds_the_samples_leaks_on_a_cable(package, namespace):
    capture_in_a_minimal_root(package, HOST_RELEASE, namespace)
