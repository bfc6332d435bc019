"""What cmake --install leaves, and the ways to build against it."""

import re
import shlex

import pytest
from building import (PRINTS, ROOT, STRICT, USER, VERSION, build_and_run, configure, dynamic,
                      install, run)

LIBRARIES = ["fernwirk", "fernwirk-posix", "fernwirk-tls"]
WHOLE = "#include <fernwirk/fernwirk.h>\n"


def libdir(prefix):
    return next(prefix.rglob("libfernwirk.a")).parent


def pkg_config(prefix, *words):
    return shlex.split(run("pkg-config", *words,
                           env={"PKG_CONFIG_PATH": str(libdir(prefix) / "pkgconfig")}))


@pytest.mark.parametrize("library", LIBRARIES)
def test_each_library_is_there_static_and_with_a_soname(prefix, library):
    assert (libdir(prefix) / f"lib{library}.a").is_file()
    assert dynamic(libdir(prefix) / f"lib{library}.so", "SONAME") == [f"lib{library}.so.1"]
    needs_openssl = "libssl.so.3" in dynamic(libdir(prefix) / f"lib{library}.so.1", "NEEDED")
    assert needs_openssl == (library == "fernwirk-tls")


def test_the_libraries_export_what_the_compiler_finds_declared_and_no_more(prefix, tmp_path):
    headers = "".join(f'#include "{path}"\n' for path in prefix.glob("include/fernwirk/*.h"))
    run("gcc", "-fsyntax-only", "-aux-info", tmp_path / "list", f"-I{prefix}/include", "-xc", "-",
        input=headers)
    declared = re.findall(r"\*/ extern [^(]*\b(fern_\w+) \(", (tmp_path / "list").read_text())
    exported = [name for library in LIBRARIES for name in run(
        "nm", "-D", "--defined-only", "-j", libdir(prefix) / f"lib{library}.so").split()]
    assert sorted(exported) == sorted(declared) and "fern_version" in exported


def test_the_one_header_includes_all_others(prefix):
    included = run("gcc", "-M", f"-I{prefix}/include", "-xc", "-", input=WHOLE)
    assert set(re.findall(r"fernwirk/(\w+\.h)", included)) == {
        path.name for path in (ROOT / "stack/include/fernwirk").iterdir()}


@pytest.mark.parametrize("compiler", [
    "gcc -xc -std=c11 -Wstrict-prototypes", "clang -xc -std=c11 -Wstrict-prototypes",
    "g++ -xc++ -std=c++17", "clang++ -xc++ -std=c++17", "g++ -xc++ -std=c++20",
    "clang -xc -std=c11 --target=thumbv7em-none-eabi -ffreestanding -nostdlibinc",
    "clang++ -xc++ -std=c++17 --target=thumbv7em-none-eabi -ffreestanding -nostdlibinc"])
def test_the_one_header_compiles_without_a_warning(prefix, compiler):
    run(*compiler.split(), *STRICT, "-fsyntax-only", f"-I{prefix}/include", "-", input=WHOLE)


@pytest.mark.parametrize("kind", ["", "-shared"])
def test_find_package(prefix, tmp_path, kind):
    configure(tmp_path, "find_package", f"-DCMAKE_PREFIX_PATH={prefix}", "-DPARTS=tls",
              f"-DKIND={kind}")
    build_and_run(tmp_path, "core", "port", "tls")
    assert ("libfernwirk.so.1" in dynamic(tmp_path / "core", "NEEDED")) == bool(kind)


def test_find_package_needs_openssl_only_for_tls(prefix, tmp_path):
    options = f"-DCMAKE_PREFIX_PATH={prefix}", "-DCMAKE_DISABLE_FIND_PACKAGE_OpenSSL=ON"
    configure(tmp_path, "find_package", *options)
    build_and_run(tmp_path, "core", "port")
    assert (tmp_path / "before").read_text() == (tmp_path / "after").read_text()
    assert "needs OpenSSL 3" in configure(tmp_path, "find_package", "-DPARTS=tls", status=1)


@pytest.mark.parametrize("static", [False, True])
@pytest.mark.parametrize("compiler, source, module", [
    ("gcc", "core.c", "fernwirk"), ("g++", "port.cpp", "fernwirk"),
    ("gcc", "tls.c", "fernwirk-tls")])
def test_pkg_config(prefix, tmp_path, compiler, source, module, static):
    flags = pkg_config(prefix, "--cflags", "--libs", *["--static"] * static, module)
    run(compiler, USER / source, "-o", tmp_path / "user", *flags,
        "-static" if static else f"-Wl,-rpath,{libdir(prefix)}")
    assert run(tmp_path / "user", cwd=tmp_path) == PRINTS[(USER / source).stem]


def test_destdir_holds_all_and_is_named_in_nothing(tmp_path):
    stage = tmp_path / "stage"
    install("/opt/fern", env={"DESTDIR": str(stage)})
    prefix = stage / "opt/fern"
    files = [path for path in stage.rglob("*") if path.is_file()]
    assert all(path.is_relative_to(prefix) for path in files)
    for path in files:
        if path.suffix in (".pc", ".cmake", ".service", ".1") and ".so" not in path.suffixes:
            assert not re.search(f"{re.escape(str(ROOT))}/[sb]|{stage}", path.read_text()), path
    unit = (prefix / "lib/systemd/system/fernwirk@.service").read_text()
    assert re.search(r'(?m)^ExecStart="/opt/fern/bin/fernwirk-%i" .* --user fernwirk$', unit)
    assert (tmp_path / pkg_config(prefix, "--cflags", "fernwirk")[0][2:]).samefile(
        prefix / "include")


def test_all_give_one_version(prefix):
    assert pkg_config(prefix, "--modversion", "fernwirk") == [VERSION]
    assert (ROOT / "debian/changelog").read_text().startswith(f"fernwirk ({VERSION}) ")
    programs = list((prefix / "bin").iterdir())
    assert len(programs) == 7
    for program in programs:
        assert run(program, "--version").startswith(f"{program.name} {VERSION}\n")
