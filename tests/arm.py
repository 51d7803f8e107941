"""`make arm`: tests ildcore on an emulated ARM processor, from Debian on x86-64.

It builds the kernels for aarch64, runs some of the tests on them under qemu-user, and compares the
figures of `arm_figures.py` on the two processors. The cross-compiler and the emulator are installed
on the host if they are missing. All else is in build/arm, which each run makes anew.
"""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

TREE = Path(__file__).resolve().parent.parent
BUILD = TREE / "build/arm"
SYSTEM = BUILD / "system"  # Debian's packages for arm64, unpacked
PYTHON = BUILD / "venv/bin/python"

HOST_PACKAGES = ["gcc-aarch64-linux-gnu", "libc6-dev-arm64-cross", "qemu-user"]
ARM_PACKAGES = ["python3", "libpython3-dev", "libstdc++6"]
WHEELS = ["numpy", "gmpy2", "pytest", "hypothesis", "python-flint", "cryptography"]
GLIBC_MINORS = range(17, 37)  # from 2.17, that of the first wheels for ARM, to Debian 12's 2.36
# The core of many ARM servers. qemu's default has pointer authentication, which is slow to emulate.
PROCESSOR = "neoverse-n1"

TESTS = [
    # The formats and the releases.
    "test_format.py",
    "test_range_format.py",
    "test_chain_format.py",
    "stream/test_keyed.py::test_vectors",
    "targets/test_constraints.py::test_stored_weights",
    "test_release.py",
    # The kernels.
    "kernels",
    # The bounds.
    "measures",
    "margins",
    "codes/test_classwise.py",
    "codes/test_counting.py",
    "codes/test_markov_bound.py",
    "codes/test_range_bound.py",
]


def run(*command, **options):
    return subprocess.run(command, cwd=BUILD, check=True, text=True, **options)


def output_of(*command, **options):
    return run(*command, stdout=subprocess.PIPE, **options).stdout.strip()


def is_installed(package):
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status}", package]
    return subprocess.run(query, capture_output=True, text=True).stdout == "installed"


def install_host_tools():
    """Install the cross-compiler and the emulator, unless they are there."""
    if all(map(is_installed, HOST_PACKAGES)):
        return
    apt = ["apt-get", "-qq"] if os.geteuid() == 0 else ["sudo", "apt-get", "-qq"]
    run(*apt, "update")
    # qemu-user recommends a package that would register it with the host's kernel.
    run(*apt, "install", "--no-install-recommends", *HOST_PACKAGES)


def unpack_system():
    """Unpack Debian's Python for arm64, and the libraries that it needs.

    Installing it would replace the host's Python. So apt only downloads, and keeps its state in a
    folder of ours, where it sees an arm64 machine with nothing installed.
    """
    state = BUILD / "apt"
    (state / "lists/partial").mkdir(parents=True)
    (state / "archives/partial").mkdir(parents=True)
    (state / "status").touch()
    settings = [
        "APT::Architecture=arm64",
        "APT::Architectures=arm64",
        f"Dir::Cache={state}",
        f"Dir::State={state}",
        f"Dir::State::status={state}/status",
    ]
    apt = ["apt-get", "-qq", *(f"--option={setting}" for setting in settings)]
    run(*apt, "update")
    run(*apt, "install", "--download-only", "--no-install-recommends", *ARM_PACKAGES)
    for package in sorted(state.glob("archives/*.deb")):
        run("dpkg-deb", "--extract", package, SYSTEM)


def make_environment():
    """Make a virtual environment whose `python` is a script that starts the emulator.

    The script passes its own path as the program's name, so that becomes `sys.executable`. The
    interpreters that tests start are then emulated too.
    """
    PYTHON.parent.mkdir(parents=True)
    (BUILD / "venv/pyvenv.cfg").write_text(
        f"home = {SYSTEM}/usr/bin\ninclude-system-site-packages = false\n"
    )
    emulator = ["qemu-aarch64", "-cpu", PROCESSOR, "-L", str(SYSTEM), "-0", str(PYTHON)]
    command = shlex.join([*emulator, f"{SYSTEM}/usr/bin/python3"])
    PYTHON.write_text(f'#!/bin/sh\nexec {command} "$@"\n')
    PYTHON.chmod(0o755)


def ask_sysconfig(call):
    """The answer of the ARM interpreter's `sysconfig` to a call."""
    return output_of(PYTHON, "-c", f"import sysconfig; print(sysconfig.{call})")


def install_wheels():
    """Install the wheels for ARM with the host's pip, as an emulated one would take minutes."""
    packages = ask_sysconfig("get_path('platlib')")
    version = ask_sysconfig("get_python_version()")
    options = [f"--target={packages}", f"--python-version={version}", "--only-binary=:all:"]
    options += [f"--platform=manylinux_2_{minor}_aarch64" for minor in GLIBC_MINORS]
    run(sys.executable, "-m", "pip", "install", "-q", "--no-compile", *options, *WHEELS)


def build_kernels():
    """Build ildcore into that environment, with the compiler and the flags that its Python names.

    The host's Python runs setup.py, which finds the C files that Cython wrote for the host.
    """
    packages = ask_sysconfig("get_path('platlib')")
    version = ask_sysconfig("get_python_version()")
    headers = [f"{SYSTEM}/usr/include/python{version}", f"{packages}/gmpy2"]
    flags = [f"-I{folder}" for folder in headers]
    flags.append(f"-idirafter{SYSTEM}/usr/include")  # Debian's pyconfig.h includes a file of this
    environment = {
        **os.environ,
        "CC": ask_sysconfig("get_config_var('CC')"),
        "CFLAGS": ask_sysconfig("get_config_var('CFLAGS')"),
        "CPPFLAGS": shlex.join(flags),
        "LDSHARED": ask_sysconfig("get_config_var('LDSHARED')"),
        "SETUPTOOLS_EXT_SUFFIX": ask_sysconfig("get_config_var('EXT_SUFFIX')"),
    }
    build = ["build", "--build-lib", packages, "--build-temp", BUILD / "objects"]
    one_at_a_time = ["build_ext", "--parallel=1"]
    command = [sys.executable, "setup.py", *build, *one_at_a_time]
    done = subprocess.run(command, cwd=TREE, env=environment, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(done.stdout + done.stderr)


def run_tests():
    """Run the tests that `make test` would choose from `TESTS`, and return whether they pass."""
    paths = [TREE / "tests" / name for name in TESTS]
    options = ["-q", "-p", "no:cacheprovider", "-m", "not thorough and not slow"]
    return subprocess.run([PYTHON, "-m", "pytest", *options, *paths], cwd=BUILD).returncode == 0


def compare_figures():
    """Compute the figures on both processors, and return whether they are the same."""
    program = TREE / "tests/arm_figures.py"
    with open(BUILD / "x86-64.txt", "w") as file:
        run(sys.executable, program, stdout=file, env={**os.environ, "PYTHONPATH": str(TREE)})
    with open(BUILD / "aarch64.txt", "w") as file:
        run(PYTHON, program, stdout=file)
    return are_the_same(BUILD / "x86-64.txt", BUILD / "aarch64.txt")


def are_the_same(first, second):
    """Whether two outputs of `arm_figures.py` agree. It prints the lines that do not."""
    pairs = list(zip(first.read_text().splitlines(), second.read_text().splitlines(), strict=True))
    different = [(ours, theirs) for ours, theirs in pairs if ours != theirs]
    for ours, theirs in different:
        print(f"{first.stem:>8}: {ours}\n{second.stem:>8}: {theirs}")
    print(f"{len(different)} of {len(pairs)} figures differ.")
    return bool(pairs) and not different


def main():
    if not shutil.which("apt-get") or os.uname().machine != "x86_64":
        sys.exit("make arm needs Debian on x86-64. On an ARM machine, run make test.")
    os.environ.pop("PYTHONPATH", None)  # it could lead the ARM interpreter to the host's packages
    if BUILD.exists():
        shutil.rmtree(BUILD)
    BUILD.mkdir(parents=True)

    print("Installing the tools, and Python for ARM.", flush=True)
    install_host_tools()
    unpack_system()
    make_environment()
    install_wheels()
    print("Compiling the kernels.", flush=True)
    build_kernels()
    print("Running the tests.", flush=True)
    tests_pass = run_tests()
    print("Comparing the figures.", flush=True)
    figures_agree = compare_figures()
    if not (tests_pass and figures_agree):
        sys.exit(1)


if __name__ == "__main__":
    main()
