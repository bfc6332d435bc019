"""Fernwirk inside somebody else's build."""

import re
import shutil

import pytest
from building import ROOT, build_and_run, configure, dynamic, run

NO_PACKAGES = [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON"
               for name in ("OpenSSL", "PkgConfig", "Threads")]


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A repository with the tree as it is now, committed or not."""
    folder = tmp_path_factory.mktemp("source") / "fernwirk"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns("build", ".*", "corpus"))
    for words in ["init", "-b", "main"], ["add", "."], ["commit", "-m", "All"]:
        run("git", "-c", "user.name=Test", "-c", "user.email=test@example.org", *words, cwd=folder,
            env={"GIT_CONFIG_GLOBAL": "/dev/null"})
    return folder


def products(folder):
    rules = (folder / "build.ninja").read_text()
    return set(re.findall(r"(?m)^build (?:\S*/)?(\S+): C_\w+_LINKER", rules)) - {"core", "tls"}


def assert_is_a_modest_guest(folder):
    assert products(folder) == {"libfernwirk.a", "libfernwirk-posix.a"}
    assert (folder / "before").read_text() == (folder / "after").read_text()
    assert "-fPIC" not in (folder / "build.ninja").read_text()
    own = run("ninja", "-C", folder, "-t", "commands", "CMakeFiles/core.dir/core.c.o")
    assert not re.search(r" -(W|f|D|O|std)", own), own
    run("cmake", "--install", folder, "--prefix", folder / "prefix")
    assert not (folder / "prefix").exists()


@pytest.fixture(scope="module")
def fetching(source, tmp_path_factory):
    """Configures one build anew for each test, so that the libraries are compiled once."""
    folder = tmp_path_factory.mktemp("fetching")

    def configured(*options):
        configure(folder, "FetchContent", f"-DFROM={source.as_uri()}", "-UFERN_*",
                  "-UCMAKE_DISABLE_FIND_PACKAGE_*", "-DFERN_WERROR=ON", *options)
        return folder
    return configured


def test_fetchcontent_builds_the_libraries_alone(fetching):
    folder = fetching(*NO_PACKAGES)
    build_and_run(folder, "core", "port")
    assert_is_a_modest_guest(folder)


def test_add_subdirectory_gives_the_libraries_alone_and_tls_if_asked(source, tmp_path):
    configure(tmp_path, "add_subdirectory", f"-DFROM={source}", *NO_PACKAGES)
    assert_is_a_modest_guest(tmp_path)
    assert "-DFERN_TLS=OFF" in configure(tmp_path, "add_subdirectory", "-DFERN_TLS=ON", status=1)
    configure(tmp_path, "add_subdirectory", "-UCMAKE_DISABLE_FIND_PACKAGE_*")
    link = run("ninja", "-C", tmp_path, "-t", "commands", "-s", "tls")
    assert re.search(r"libfernwirk-tls\.a .*libssl", link)


def test_the_programs_do_without_each_optional_library(fetching, tmp_path):
    folder = fetching("-DFERN_APPS=ON", "-DFERN_INSTALL=ON",
                      *(f"-DFERN_{name}=OFF" for name in ("TLS", "CAP", "MODBUS", "PCAP")))
    build_and_run(folder, "core", "port")
    prefix = tmp_path / "prefix"
    run("cmake", "--install", folder, "--prefix", prefix)
    for program in "fernwirk", "fernwirk-ewe":
        assert set(dynamic(prefix / "bin" / program, "NEEDED")) <= {
            "libinih.so.1", "libm.so.6", "libc.so.6"}
    assert not list(prefix.rglob("*fernwirk-tls*"))

    # It must not run on with the privileges that it was told to drop.
    assert "no libcap" in run(prefix / "bin/fernwirk-ewe", "--user", "nobody", "--state", "state",
                              "--listen", "127.0.0.1:0", cwd=tmp_path, status=1)
    assert "--user" not in (prefix / "lib/systemd/system/fernwirk@.service").read_text()


@pytest.mark.parametrize("system", ["Generic", "FreeBSD"])
def test_other_systems_get_the_freestanding_stack_alone(source, tmp_path, system):
    run("cmake", "-G", "Ninja", "-S", source, "-B", tmp_path, f"-DCMAKE_SYSTEM_NAME={system}")
    assert products(tmp_path) == {"libfernwirk.a"}
    assert "-fPIC" not in (tmp_path / "build.ninja").read_text()
