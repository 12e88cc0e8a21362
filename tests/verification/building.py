"""What scripts/setup and CMake say to libraries and machines unlike this one."""
import fcntl
import os
import re
import subprocess
import tempfile
from pathlib import Path

from harness import ROOT, expect


def output(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout.strip()


def configure(folder, **environment):
    done = subprocess.run(["cmake", "-S", ROOT, "-B", tempfile.mkdtemp(dir=folder)], env={**os.environ, **environment},
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    return done.returncode, " ".join(done.stdout.split())


def check_old_petsc():
    """The system's PETSc, described as version 3.16."""
    with tempfile.TemporaryDirectory() as folder:
        description = Path(output("pkg-config", "--path", "PETSc")).read_text()
        Path(folder, "lib/pkgconfig").mkdir(parents=True)
        Path(folder, "lib/pkgconfig/PETSc.pc").write_text(re.sub("Version: .*", "Version: 3.16.6", description))
        code, said = configure(folder, PETSC_DIR=folder)
        expect(code != 0 and "PETSc 3.17 or later is needed" in said and "3.16.6" in said, "an old PETSc is refused by name")


def check_hdf5_2():
    """The system's HDF5, described as version 2.0 describes itself."""
    include, library = (output("pkg-config", flag, "hdf5-openmpi").split()[0][2:] for flag in ("--cflags-only-I", "--libs-only-L"))
    for parallel in "ON", "OFF":
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "hdf5-config.cmake").write_text(f"""
                set(HDF5_VERSION 2.0.0)
                set(HDF5_PROVIDES_PARALLEL {parallel})
                set(HDF5_INCLUDE_DIR {include})
                add_library(hdf5-shared SHARED IMPORTED)
                set_target_properties(hdf5-shared PROPERTIES IMPORTED_LOCATION {library}/libhdf5.so INTERFACE_INCLUDE_DIRECTORIES {include})
                """)
            code, said = configure(folder, HDF5_ROOT=folder)
            if parallel == "ON":
                expect(code == 0 and 'version "2.0.0"' in said, "a parallel HDF5 2.0 is taken")
            else:
                expect(code != 0 and "is serial" in said, "a serial one is refused")


def check_waiting_for_apt():
    """The real apt, with lists, locks and one package of its own. It is kept from calling dpkg."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name in "lists/partial", "cache/archives/partial", "log", "empty", "package/DEBIAN":
            (folder / name).mkdir(parents=True)
        control = "Package: tumour-probe\nVersion: 1\nArchitecture: all\nMaintainer: none\nDescription: none\n"
        (folder / "package/DEBIAN/control").write_text(control)
        output("dpkg-deb", "--build", "package", "probe.deb", cwd=folder)
        (folder / "Packages").write_text(f"{control}Filename: ./probe.deb\nSize: {(folder / 'probe.deb').stat().st_size}\n"
                                         f"SHA256: {output('sha256sum', 'probe.deb', cwd=folder).split()[0]}\n")
        (folder / "sources.list").write_text(f"deb [trusted=yes] file:{folder} ./\n")
        (folder / "status").touch()
        (folder / "wanted").write_text("tumour-probe\n")
        places = {"Etc::Parts": "empty", "Etc::SourceParts": "empty", "Etc::SourceList": "sources.list", "State": "",
                  "State::status": "status", "Cache": "cache", "Log": "log"}
        (folder / "apt.conf").write_text("".join(f'Dir::{key} "{folder / place}";\n' for key, place in places.items())
                                         + 'Dir::Bin::dpkg "/bin/true";\nAPT::Sandbox::User "root";\n')
        for name in "lists/lock", "lock-frontend":
            with open(folder / name, "w") as lock:
                fcntl.lockf(lock, fcntl.LOCK_EX)
                job = subprocess.Popen([ROOT / "scripts/install-packages", folder / "wanted"], stdout=subprocess.PIPE, text=True,
                                       env={**os.environ, "APT_CONFIG": str(folder / "apt.conf")})
                waits = any("Waiting" in line for line in job.stdout)
            expect(job.wait() == 0 and waits, f"setup waits while another process holds {name}, and then goes on")
